"""Newport ESP301."""

import re

from .device import Bay, MovingDevice

TEXTS = {
    0: "NO ERROR DETECTED",
    6: "COMMAND DOES NOT EXIST",
    9: "AXIS NUMBER OUT OF RANGE",
    104: "POSITIVE HARDWARE LIMIT DETECTED",
    110: "MAXIMUM VELOCITY EXCEEDED",
    113: "MOTOR NOT ENABLED",
}


class EspEmulator(MovingDevice):
    """It powers up with its motors off, its counts at zero and its settings gone. Errors wait in a queue, unsaid."""

    END = b"\r"
    FAULTS = (*MovingDevice.FAULTS, "reset")

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        if not self.options.get("home", True):
            self.place_at_zero()
        self._power_up()

    def handle(self, request: bytes) -> bytes:
        if self.strikes("reset"):
            self._power_up()
            return b""
        commands = request.decode("ascii", errors="replace").upper().replace(" ", "").split(";")
        replies = [self._run(command.strip()) for command in commands if command.strip()]
        return "".join(f"{reply}\r\n" for reply in replies if reply is not None).encode()

    def _run(self, command: str) -> str | None:
        if command == "VE?":
            return "ESP301 Version 3.0.1 emulated"
        if command in ("TE?", "TB?"):
            code = self._errors.pop(0) if self._errors else 0
            text = TEXTS[code if code < 100 else 100 + code % 100]
            return str(code) if command == "TE?" else f"{code}, {int(self.clock.now())}, {text}"
        match = re.fullmatch(
            r"0?(\d)(MO\??|MF|MD\??|TP\??|VU\?|AC\?|SN\?|JW\?|OR|ST|WS|(?:VA|PA|JW)(?=[-+\d]))([-+]?\d+\.?\d*)?",
            command,
        )
        if not match or match[1] not in self.axes:
            self._errors.append(9 if match else 6)
            self.rejected.append(command.encode(errors="replace"))
            return None
        channel, name, axis = match[1], match[2], self.axes[match[1]]
        name = {"MD": "MD?", "TP?": "TP"}.get(name, name)
        answers = {
            "JW?": f"{self.jog_speeds[channel]:.5f}",
            "MO?": int(channel in self._powered),
            "MD?": int(not (axis.moving or self.stalled)),
            "TP": f"{axis.position:.4f}",
            "VU?": f"{axis.top_speed:.5f}",
            "AC?": f"{axis.acceleration:.5f}",
            "SN?": 2 if axis.is_linear else 7,
        }
        if name in answers:
            return str(answers[name])
        self._act(channel, name, float(match[3] or 0))
        return None

    def _act(self, channel: str, name: str, number: float) -> None:
        if name in ("MO", "MF"):
            (self._powered.add if name == "MO" else self._powered.discard)(channel)
        elif name == "VA" and number > round(self.axes[channel].top_speed, 5):
            self._errors.append(100 * int(channel) + 10)
        elif name == "VA":
            self._speeds[channel] = number
        elif name == "JW":
            self.jog_speeds[channel] = number
        elif name == "WS":
            self.wait()
        elif name == "ST":
            self.stalled = False
            self.axes[channel].stop()
        elif channel not in self._powered:
            self._errors.append(100 * int(channel) + 13)
        elif name == "OR":
            self.axes[channel].go_home()
        elif self.strikes("alarm"):
            self._errors.append(100 * int(channel) + 4)
            self._powered.discard(channel)
        else:
            self.run({channel: round(number, 4)}, self._speeds)

    def _power_up(self) -> None:
        self.forget_zeros()
        self._powered: set[str] = set()
        self._errors: list[int] = []
        self.jog_speeds = {channel: axis.top_speed / 10 for channel, axis in self.axes.items()}
        self._speeds = {channel: axis.top_speed / 2 for channel, axis in self.axes.items()}
