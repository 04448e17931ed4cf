"""A Yaesu GS-232 and Hamlib's rotctld."""

import re

from .device import MovingDevice


class _Rotator(MovingDevice):
    FAULTS = ("stall", "slip")

    def point(self, **targets: float) -> None:
        self.run(targets, {name: self.axes[name].top_speed if name in self.axes else 0 for name in targets})


class Gs232Emulator(_Rotator):
    END = b"\r"
    reply_format = "AZ={az:03d}  EL={el:03d}"
    reply_end = b"\r\n"  # some copies of the GS-232 send CR alone
    acknowledgement = b""  # some answer every other command with a CR

    def handle(self, request: bytes) -> bytes:
        command = request.decode("ascii", errors="replace").strip().upper()
        if command == "C2":
            return (
                self.reply_format.format(**{n: round(self.reading(n)) for n in ("az", "el")}).encode() + self.reply_end
            )
        move = re.fullmatch(r"W(\d{3}) (\d{3})", command) or re.fullmatch(r"M(\d{3})()", command)
        if move and int(move[1]) <= 450 and int(move[2] or 0) <= 180:
            self.point(az=int(move[1]), el=int(move[2] or self.reading("el")))
        elif command == "S":
            self.halt()
        elif not re.fullmatch(r"X[1-4]|", command):
            self.rejected.append(request)
            return b"?>\r\n"
        return self.acknowledgement


class RotctldEmulator(_Rotator):
    def handle(self, request: bytes) -> bytes:
        return "".join(f"{line}\n" for line in self._run(request)).encode()

    def _run(self, request: bytes) -> list[str]:
        az, el = (f"{self.reading(name):.2f}" for name in ("az", "el"))
        match request.decode("ascii", errors="replace").split():
            case ["p"] | ["\\get_pos"]:
                return [az, el]
            case ["+p"]:
                return ["get_pos:", f"Azimuth: {az}", f"Elevation: {el}", "RPRT 0"]
            case ["P" | "\\set_pos", a, e] if re.fullmatch(r"(-?\d+\.?\d* ?){2}", f"{a} {e}"):
                if not (-180 <= float(a) <= 450 and 0 <= float(e) <= 90):
                    return ["RPRT -1"]
                self.point(az=float(a), el=float(e))
            case ["S"]:
                self.halt()
            case ["K"]:
                self.point(az=0, el=0)
            case ["\\dump_state"]:
                limits = ["min_az=-180.000000", "max_az=450.000000", "min_el=0.000000", "max_el=90.000000"]
                return ["1", "1", *limits, "south_zero=0", "rot_type=AzEl", "done"]
            case ["q" | "Q"]:
                return []
            case _:
                self.rejected.append(request)
                return []  # an unknown command gets no reply
        return ["RPRT 0"]
