"""An ETS-Lindgren EMCenter with EMControl cards. A command begins with a slot and a device, such as 1A."""

import re

from .device import Bay, MovingDevice

START_DELAY_S = 0.2  # for this long, a motor that has been told to move is said to be at rest
HARD_LIMIT = 32


class EmCenterEmulator(MovingDevice):
    """The bay's linear axes are in millimetres, and a tower speaks in centimetres."""

    acknowledges = True  # the manual's early revisions give no reply to a setting
    reply_end = b"\n"  # the manual says CR, and shows LF
    is_continuous = False
    limits = (-200.0, 400.0)

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.error_bits = dict.fromkeys(self.axes, 0)
        self._started_at = 0.0

    def handle(self, request: bytes) -> bytes:
        command = request.decode("ascii", errors="replace").strip()
        if match := re.fullmatch(r"([1-7][AB]):?(\*?[A-Z]+\??)(?: ([-+]?\d+(?:\.\d+)?))?", command):
            reply = self._run(match[1], match[2], match[3]) if match[1] in self.axes else "ERROR 305"
        else:
            reply = {"*IDN?": "ETS-Lindgren EMCenter version 4.3.3", "STATUS?": "OK"}.get(command, "ERROR 1")
        if reply.startswith("ERROR"):
            self.rejected.append(request)
        is_silent = reply == "OK" and "?" not in command and not self.acknowledges
        return b"" if is_silent else reply.encode() + self.reply_end

    def _run(self, device: str, name: str, number: str | None) -> str:
        is_tower = self.axes[device].is_linear
        wraps = self.is_continuous and not is_tower
        here = round(self.reading(device) / (10 if is_tower else 1), 1)
        if name in ("SK", "SKP", "SKN") and number:
            return self._seek(device, name, here, round(float(number), 1), wraps)
        if name == "ERR?":
            bits, self.error_bits[device] = self.error_bits[device], 0
            return str(bits)
        if name == "ST":
            self.stalled = False
            self.axes[device].stop()
            return "OK"
        moving = (self.axes[device].moving or self.stalled) and self.clock.now() >= self._started_at
        answers = {
            "*IDN?": "ETS-Lindgren, EMControl 7006-001, 1.5.0",
            "TYP?": "TWR NRM" if is_tower else "TT NRM CONT" if wraps else "TT NRM NONCONT",
            "CP?": f"{here % 360 if wraps else here:.1f} {'CM' if is_tower else 'DEGREES'}",
            "*OPC?": str(int(not moving)),
            "SC?": "0",
            "LL?" if is_tower else "CL?": f"{self.limits[0]:.0f}",
            "UL?" if is_tower else "WL?": f"{self.limits[1]:.0f}",
        }
        return answers.get(name, "ERROR 1")

    def _seek(self, device: str, name: str, here: float, target: float, wraps: bool) -> str:
        """A continuous table takes the shorter way unless it is given a direction. No other goes against one."""
        if not self.limits[0] <= target <= self.limits[1]:
            return "ERROR 2" if target > self.limits[1] else "ERROR 3"
        if self.error_bits[device]:
            return "ERROR 352"
        way = target - here
        if wraps:
            way = {"SK": (way + 180) % 360 - 180, "SKP": way % 360, "SKN": -(-way % 360)}[name]
        if self.strikes("alarm"):
            self.error_bits[device] = HARD_LIMIT
        elif name != ("SKN" if way > 0 else "SKP"):
            axis, self._started_at = self.axes[device], self.clock.now() + START_DELAY_S
            self.run({device: (here + way) * (10 if axis.is_linear else 1)}, {device: axis.top_speed}, START_DELAY_S)
        return "OK"
