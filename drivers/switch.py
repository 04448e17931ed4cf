"""An RF switch that takes SCPI. Its commands are options, so that one driver serves most makes."""

from collections.abc import Mapping
from typing import Any, ClassVar

from .scpi import ScpiDriver, joined
from .states import State


class ScpiSwitch(ScpiDriver):
    OPTIONS: ClassVar[Mapping[str, Any]] = {
        **ScpiDriver.OPTIONS,
        "select": "ROUT:CLOS (@{port})",
        "query": "ROUT:CLOS? (@{port})",
        "reply": "1",
        "settle_s": 0.02,
    }

    _before: int | None = None

    def select(self, port: int) -> None:
        self.write(self.options["select"].replace("{port}", str(port)))
        self.clock.sleep(self.options["settle_s"])
        self._check(port)
        tells_ports_apart = "{port}" in self.options["query"]
        if tells_ports_apart and self._before is not None and self._before != port and self._ask(self._before)[1]:
            raise self.link.error(  # which is tried again, since the reply may be a stale one
                f"leaves port {self._before} connected beside port {port}, which would add their signals; "
                "give a `select` that opens the others first"
            )
        self._before = port

    def check_state(self, state: State) -> None:
        assert state.port is not None
        self._check(state.port)

    def _check(self, port: int) -> None:
        reply, is_connected = self._ask(port)
        if not is_connected:
            self.check_errors(self.options["select"].replace("{port}", str(port)))
            raise self.link.error(f"answered {reply[:40]!r} when asked if port {port} is connected")

    def _ask(self, port: int) -> tuple[str, bool]:
        query, expected = (self.options[key].replace("{port}", str(port)) for key in ("query", "reply"))
        reply = self.query(joined(["*WAI", query]))
        return reply, reply.lstrip("+") == expected
