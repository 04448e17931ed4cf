"""Other programs' files in their real layouts, from a closed-form antenna."""

import h5py
import numpy as np

LIGHT = 299792458.0
OFFSET = np.array([0.02, -0.01, 0.015])  # so that the phase shows the time convention


def field(theta_deg, phi_deg, freq_hz=3e9):
    """Eθ and Eφ of an elliptical, slanted dipole off the origin. At a negative θ the unit vectors carry on."""
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    out = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)
    down = np.stack([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)], axis=-1)
    moment, delay = np.array([1.5, 0.3 + 0.6j, 0.8]), np.exp(2j * np.pi * freq_hz / LIGHT * out @ OFFSET)
    return np.stack([down @ moment * delay, np.cross(out, down) @ moment * delay])


def error(pattern, scale=1):
    """The largest, where it is valid, with no factor fitted."""
    true = np.stack([field(pattern.theta_deg[:, None], pattern.phi_deg, f) for f in pattern.freq_hz], axis=1)
    return np.abs(np.stack([pattern.e_theta, pattern.e_phi]) / scale - true)[:, pattern.valid].max()


def grid(thetas=range(0, 181, 30), phis=range(0, 360, 30)):
    """θ runs fastest."""
    return (one.ravel() for one in np.meshgrid(np.array(thetas, float), np.array(phis, float)))


def cst(quantity="Gain", unit="dBi", pair=("Theta", "Phi"), angles=(), freq_hz=3e9, axes="ludwig", scale=1):
    theta, phi = grid(*angles)
    (a, b), turn = scale * field(theta, phi, freq_hz), np.radians(phi)
    if pair[0] != "Theta" and axes == "ludwig":
        a, b = a * np.cos(turn) - b * np.sin(turn), a * np.sin(turn) + b * np.cos(turn)
    if pair[0] == "Left":
        a, b = (a - 1j * b) / np.sqrt(2), (a + 1j * b) / np.sqrt(2)
    sizes = np.maximum([np.hypot(abs(a), abs(b)), abs(a), abs(b)], 1e-10)
    sizes = 20 * np.log10(sizes) if "dB" in unit else sizes if quantity == "E" else sizes**2
    names = "".join(f"Abs({one:5})[{unit:6}]  Phase({one:5})[deg.]  " for one in pair)
    rows = zip(theta, phi, *sizes[:2], np.angle(a, True) % 360, sizes[2], np.angle(b, True) % 360, strict=True)
    return (
        f"Theta [deg.]  Phi   [deg.]  Abs({quantity:4})[{unit:6}]   {names}Ax.Ratio[dB    ]\n{'-' * 150}\n"
        + "".join(
            "{:8.3f} {:15.3f} {:20.3e} {:19.3e} {:19.3f} {:19.3e} {:19.3f}   4.000e+01\n".format(*row) for row in rows
        )
    )


NEC_TITLE = "1\n\n    NUMERICAL ELECTROMAGNETICS CODE (NEC-2D)\n\n - - - STRUCTURE SPECIFICATION - - -\n\n"


def nec_solution(freq_hz, ground="FREE SPACE", watts=0.004):
    return (
        f" - - - - - - FREQUENCY - - - - - -\n\n FREQUENCY= {freq_hz / 1e6:.4E} MHZ\n WAVELENGTH= 1.0E+00 METERS\n\n"
        f" - - - ANTENNA ENVIRONMENT - - -\n\n {ground}\n\n - - - POWER BUDGET - - -\n\n"
        + f" INPUT POWER   = {watts:.4E} WATTS\n\n"
        * bool(watts)
    )


def nec_card(freq_hz, angles=(), range_m=0, gap=""):
    """The antenna's gain is the square of its field when 4 mW go in."""
    theta, phi = grid(*angles)
    text, e = " - - - RADIATION PATTERNS - - -\n\n", field(theta, phi, freq_hz)
    gains = np.maximum(10 * np.log10(np.array([*abs(e) ** 2, np.sum(abs(e) ** 2, axis=0)]) + 1e-200), -999.99)
    e = e * np.sqrt(2 * 376.73 * 0.004 / 4 / np.pi)
    if range_m:
        turn = -360 * (freq_hz * range_m / LIGHT % 1)
        text += f" RANGE= {range_m:.6E} METERS\n EXP(-JKR)/R= {1 / range_m:.5E} AT PHASE{turn:7.2f} DEGREES\n\n"
        e *= np.exp(1j * np.radians(turn)) / range_m
    text += (
        "  - - ANGLES - -  - POWER GAINS -  - - - POLARIZATION - - -  - - - E(THETA) - - -  - - - E(PHI) - - -\n"
        "  THETA  PHI  VERT.  HOR.  TOTAL  AXIAL  TILT  SENSE  MAGNITUDE  PHASE  MAGNITUDE  PHASE\n"
        " DEGREES  DEGREES  DB  DB  DB  RATIO  DEG.  VOLTS/M  DEGREES  VOLTS/M  DEGREES\n"
    )
    cells = ("{:8.2f}", "{:7.2f}", *["{:7.2f}"] * 3, "  0.50000", "  10.00", "  LEFT  ", *["{:13.5E}", "{:9.2f}"] * 2)
    rows = zip(theta, phi, *gains, abs(e[0]), np.angle(e[0], True), abs(e[1]), np.angle(e[1], True), strict=True)
    return text + "".join(gap.join(cells).format(*row) + "\n" for row in rows) + "\n\n"


def openems(path, freq_hz=(2.4e9, 3e9), radius=2.0):
    theta, phi = np.arange(-180, 181, 30), np.arange(0, 180, 30)
    with h5py.File(path, "w") as file:
        for name, values in {"theta": np.radians(theta), "phi": np.radians(phi), "r": [radius]}.items():
            file[f"Mesh/{name}"] = np.float32(values)
        for index, one_hz in enumerate(freq_hz):
            e = field(theta, phi[:, None], one_hz) * np.exp(-2j * np.pi * one_hz * radius / LIGHT) / radius
            for name, values in zip(("E_theta", "E_phi"), e, strict=True):
                file[f"nf2ff/{name}/FD/f{index}_real"] = values.real
                file[f"nf2ff/{name}/FD/f{index}_imag"] = values.imag
        file["nf2ff"].attrs["Frequency"] = np.float32(freq_hz)


def _trx(axes, layers, rows, derived=""):
    lines = [
        "TRXV5",
        len(axes),
        4,
        derived.count("\n") // 2,
        2,
        "integer IsSpherical=1",
        "double ArchRadius=0.4499999880",
    ]
    for name, values in axes.items():
        lines += [name, f"7 {len(values)} {values[0]:.15g} {values[-1]:.15g} LIN"]
    lines += [f"{layer}{part}\n13" for layer in layers for part in ("Real part", "Imaginary part")]
    body = "".join(" ".join(map(repr, row)) + "\n" for row in np.ascontiguousarray(rows).view(float).tolist())
    return "".join(f"{line}\n" for line in lines) + derived + body


def spm(freq_hz=(2.9e9, 3e9)):
    """On its arch the probes see the far field, here."""
    azimuth, elevation = np.arange(8) * 22.5, np.arange(-7, 8) * 22.5
    rows = np.concatenate([field(elevation, azimuth[:, None], f)[::-1].reshape(2, -1).T for f in freq_hz])
    axes = {"Frequency": freq_hz, "Azimuth": np.radians(azimuth), "Elevation": np.radians(elevation)}
    return _trx(axes, ("Polar H ", "Polar V "), rows, "Polar H Magnitude (dB)\n12 0xC0000002 0 1\n")


def satenv(pole_sign=-1, as_text=False):
    theta, phi = grid(range(-180, 181, 20), range(0, 180, 30))
    e = field(theta, phi) * np.where(theta == 0, pole_sign, np.sign(theta))
    rows = np.column_stack([-e[1], e[0]])
    if not as_text:
        axes = {"Phi": np.radians(np.unique(phi)), "Theta": np.radians(np.unique(theta))}
        return _trx(axes, ("E(Phi). ", "E(Theta). "), rows)
    names = [f"E({of}). {part} part" for of in ("Phi", "Theta") for part in ("Real", "Imaginary")]
    table = np.column_stack([np.radians(phi), np.radians(theta), rows.view(float)]).tolist()
    return "2\nFrequency=3000(MHz)\n\n" + "".join(
        "\t".join(map(str, row)) + "\n" for row in [["Phi", "Theta", *names], *table]
    )


def citi(variables, data, constants=""):
    """A variable that is a tuple is a segment. Data are named with their format, and shaped as the variables."""
    text = "CITIFILE A.01.01\n#NA VERSION N5222A\nNAME DATA\n" + constants
    text += "".join(f"VAR {name} MAG {v[2] if isinstance(v, tuple) else len(v)}\n" for name, v in variables.items())
    text += "".join(f"DATA {name}\n" for name in data)
    for values in variables.values():
        if isinstance(values, tuple):
            text += "SEG_LIST_BEGIN\nSEG {} {} {}\nSEG_LIST_END\n".format(*values)
        else:
            text += "VAR_LIST_BEGIN\n" + "".join(f"{value}\n" for value in values) + "VAR_LIST_END\n"
    for name, values in data.items():
        s = np.ravel(values)
        first = {"RI": s.real, "MAGANGLE": abs(s), "DBANGLE": 20 * np.log10(abs(s))}[name.split()[1]]
        second = s.imag if name.endswith("RI") else np.angle(s, True)
        text += "BEGIN\n" + "".join(f"{a:.12E},{b:.12E}\n" for a, b in zip(first, second, strict=True)) + "END\n"
    return text


def matlab_73(path, variables):
    def put(group, name, value):
        if isinstance(value, dict):
            stored = group.create_group(name)
            for key, one in value.items():
                put(stored, key, one)
        else:
            array = np.ascontiguousarray(np.atleast_2d(value).T)
            pairs = array.view([("real", float), ("imag", float)]) if np.iscomplexobj(array) else array.astype(float)
            stored = group.create_dataset(name, data=pairs, compression="gzip")
        stored.attrs["MATLAB_class"] = np.bytes_("struct" if isinstance(value, dict) else "double")

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file, Platform: PCWIN64, HDF5 schema 1.00 .".ljust(124) + b"\0\2IM")
