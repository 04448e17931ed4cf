"""The columns of paths.py with the field from a table, correlated with a residual.

Arrays hold one quantity a row, in single precision, so that the loop over samples is vectorised.
"""

import numpy as np
from numba import float32, njit

from ..arrays import Array

SOURCE, SCATTERER, WALL = range(3)
ONE, TWO, HALF, TINY = (np.float32(value) for value in (1, 2, 0.5, 1e-12))
# Taylor series of sin(πx) and cos(πx), good to 1e-3 for |x| up to a half.
S1, S3, S5, C2, C4, C6 = (np.float32(value) for value in (np.pi, -5.1677, 2.42, -4.9348, 4.0587, -1.28))


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _trace(kind: int, waves: float, point: Array, middle: Array, table: Array, out: Array) -> None:
    """For each sample: what the probe reads of a wave along x, y and z, the weight, and the way out of the AUT.

    The last row is one over the length of that way.
    """
    px, py, pz = float32(point[0]), float32(point[1]), float32(point[2])
    offset = point - middle
    depth = np.sqrt(np.sum(offset**2))
    nx, ny, nz = float32(offset[0] / depth), float32(offset[1] / depth), float32(offset[2] / depth)
    wall, per_metre = nx * px + ny * py + nz * pz - float32(depth / 2), float32(waves)
    mirror, lit = float32(kind == WALL), float32(kind == SCATTERER)
    for s in range(table.shape[1]):
        hx, hy, hz, ax, ay, az = table[0, s], table[1, s], table[2, s], table[3, s], table[4, s], table[5, s]
        beyond = TWO * (nx * ax + ny * ay + nz * az - wall)
        # The wave comes from the point, or for a wall from the AUT's image.
        tx = hx - px + mirror * (px - ax + beyond * nx)
        ty = hy - py + mirror * (py - ay + beyond * ny)
        tz = hz - pz + mirror * (pz - az + beyond * nz)
        spread = np.sqrt(tx * tx + ty * ty + tz * tz) + TINY
        near = ONE / spread
        tx, ty, tz = tx * near, ty * near, tz * near
        first = np.sqrt((px - ax) ** 2 + (py - ay) ** 2 + (pz - az) ** 2) + TINY
        along = TWO * (tx * nx + ty * ny + tz * nz)
        out[8, s] = mirror * (tx - along * nx) + lit * (px - ax) / first
        out[9, s] = mirror * (ty - along * ny) + lit * (py - ay) / first
        out[10, s] = mirror * (tz - along * nz) + lit * (pz - az) / first
        out[11, s], out[12, s], out[13, s], out[14, s] = tx, ty, tz, near
        out[15, s], out[16, s] = per_metre * (spread + lit * first), mirror * near + lit / first
    for s in range(table.shape[1]):
        x = out[15, s] - np.floor(out[15, s] + HALF)
        sine, cosine = x * (S1 + x * x * (S3 + x * x * S5)), ONE + x * x * (C2 + x * x * (C4 + x * x * C6))
        re, im = cosine * cosine - sine * sine, -TWO * sine * cosine
        out[6, s], out[7, s] = re * table[18, s] + im * table[19, s], im * table[18, s] - re * table[19, s]
    for part in range(2):  # real, then imaginary
        e, h = table[6 + 3 * part : 9 + 3 * part], table[12 + 3 * part : 15 + 3 * part]
        for a in range(3):
            b, c, row = (a + 1) % 3, (a + 2) % 3, out[3 * part + a]
            ea, eb, ec, hb, hc, ta, tb, tc = e[a], e[b], e[c], h[b], h[c], out[11 + a], out[11 + b], out[11 + c]
            for s in range(len(row)):
                radial = ea[s] * ta[s] + eb[s] * tb[s] + ec[s] * tc[s]
                row[s] = (ea[s] - radial * ta[s] + hb[s] * tc[s] - hc[s] * tb[s]) * out[14, s]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _correlate(re: Array, im: Array, weight_re: Array, weight_im: Array, strength: Array) -> tuple[float, float]:
    """The squared correlation of one column, and its energy when each sample has that `strength`."""
    total_re = total_im = energy = float32(0)
    for s in range(len(re)):
        total_re += re[s] * weight_re[s] - im[s] * weight_im[s]
        total_im += re[s] * weight_im[s] + im[s] * weight_re[s]
        energy += (re[s] * re[s] + im[s] * im[s]) * strength[s]
    return float(total_re) ** 2 + float(total_im) ** 2, float(energy)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _illuminate(pattern: Array, shells_m: float, turn: Array, rays: Array, field: Array) -> None:
    """The AUT's field along each ray, in the room frame."""
    half = 0.49999 * pattern.shape[2]
    for s in range(rays.shape[1]):
        ux, uy, uz = rays[8, s], rays[9, s], rays[10, s]
        out = ux * turn[s, 0, 0] + uy * turn[s, 1, 0] + uz * turn[s, 2, 0]
        u = ux * turn[s, 0, 1] + uy * turn[s, 1, 1] + uz * turn[s, 2, 1]
        v = ux * turn[s, 0, 2] + uy * turn[s, 1, 2] + uz * turn[s, 2, 2]
        face = 0
        if abs(u) > max(abs(out), abs(v)):
            face, out, u, v = 1, u, v, out
        elif abs(v) > abs(out):
            face, out, u, v = 2, v, out, u
        face, scale = face + 3 * (out < 0), ONE / (abs(out) + TINY)
        i, j = int(half * (1 + u * scale)), int(half * (1 + v * scale))
        shell = int(min(shells_m * rays[16, s] + 0.5, len(pattern) - 1))
        x, y, z = pattern[shell, face, i, j, 0], pattern[shell, face, i, j, 1], pattern[shell, face, i, j, 2]
        for a in range(3):
            field[a, s] = turn[s, a, 0] * x.real + turn[s, a, 1] * y.real + turn[s, a, 2] * z.real
            field[3 + a, s] = turn[s, a, 0] * x.imag + turn[s, a, 1] * y.imag + turn[s, a, 2] * z.imag


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _reflect(normal: Array, rays: Array, field: Array) -> None:
    """Leaves in rows 0 and 3 of `rays` the one reading of the mirrored field."""
    for s in range(rays.shape[1]):
        across_re = 2 * (field[0, s] * normal[0] + field[1, s] * normal[1] + field[2, s] * normal[2])
        across_im = 2 * (field[3, s] * normal[0] + field[4, s] * normal[1] + field[5, s] * normal[2])
        re = im = 0.0
        for a in range(3):
            field_re, field_im = field[a, s] - across_re * normal[a], field[3 + a, s] - across_im * normal[a]
            re += field_re * rays[a, s] - field_im * rays[3 + a, s]
            im += field_re * rays[3 + a, s] + field_im * rays[a, s]
        rays[0, s], rays[3, s] = re, im


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def matched(
    kind: int, k: float, points: Array, middle: Array, table: Array, bounds: Array,
    pattern: Array, shells_m: float, turn: Array,
) -> Array:  # fmt: skip
    """A score for each point, summed over the patches of samples between `bounds`.

    The rows of `table` are the probe's position, the AUT's centre, the probe's electric and magnetic weights and
    the residual, each real part before its imaginary part. `pattern` and `shells_m` are a `Lighting`.
    """
    count = table.shape[1]
    scores, rays, field = np.zeros(len(points)), np.empty((17, count), np.float32), np.empty((6, count), np.float32)
    weights = np.ones((3, 3, count), np.float32)  # for each component of the lighting: real, imaginary, strength
    for i in range(len(points)):
        _trace(kind, k / (2 * np.pi), points[i], middle, table, rays)
        if kind != SOURCE:
            _illuminate(pattern, shells_m, turn, rays, field)
        if kind == WALL:
            _reflect((points[i] - middle) / np.sqrt(np.sum((points[i] - middle) ** 2)), rays, field)
        for a in range(3 if kind == SCATTERER else 0):
            for s in range(count):
                weights[a, 0, s] = rays[6, s] * field[a, s] - rays[7, s] * field[3 + a, s]
                weights[a, 1, s] = rays[6, s] * field[3 + a, s] + rays[7, s] * field[a, s]
                weights[a, 2, s] = field[a, s] * field[a, s] + field[3 + a, s] * field[3 + a, s]
        for patch in range(len(bounds) - 1):
            part, power, energy = slice(bounds[patch], bounds[patch + 1]), 0.0, 1e-300
            for a in range(3 if kind == SCATTERER else 1):
                re, im = (weights[a, 0], weights[a, 1]) if kind == SCATTERER else (rays[6], rays[7])
                for b in range(1 if kind == WALL else 3):
                    more = _correlate(rays[b, part], rays[3 + b, part], re[part], im[part], weights[a, 2, part])
                    power, energy = power + more[0], energy + more[1]
            scores[i] += power / energy
    return scores
