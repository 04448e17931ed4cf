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

    def select(self, port: int) -> None:
        self.write(self.options["select"].replace("{port}", str(port)))
        self.clock.sleep(self.options["settle_s"])
        self._check(port)

    def check_state(self, state: State) -> None:
        assert state.port is not None
        self._check(state.port)

    def _check(self, port: int) -> None:
        select, query, expected = (
            self.options[key].replace("{port}", str(port)) for key in ("select", "query", "reply")
        )
        if (reply := self.query(joined(["*WAI", query]))).lstrip("+") != expected:
            self.check_errors(select)
            raise self.link.error(f"answered {reply[:40]!r} when asked if port {port} is connected")
