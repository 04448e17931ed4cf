"""The antenna's states: whether the scan and its instrument can do them, and how long a change takes."""

from drivers.registry import BUILT_IN
from drivers.states import ENDINGS, State

from ..errors import suggest
from ..scanfile.scan import Scan
from .wiring import STATES, Assignment, Hookup

USUAL_SETTLE_S = 0.02


def states_of(scan: Scan) -> list[State]:
    return [State(name=one.name, commands=one.command, port=one.port, reply=one.reply) for one in scan.file.states]


def settle_s(scan: Scan, hookup: Hookup) -> float:
    """Before each sample."""
    given = hookup.instruments[STATES].option("settle_s") if STATES in hookup.instruments else None
    return float(given) if isinstance(given, int | float) else USUAL_SETTLE_S if scan.states else 0.0


def state_warnings(scan: Scan, hookup: Hookup) -> list[str]:
    """Raises InputError for what cannot be done."""
    error, setter = scan.document.error, hookup.instruments.get(STATES)
    if setter and not scan.states:
        raise error(("instruments", STATES), "there are no states for it to set; list them as [[states]], or remove it")
    if scan.states and scan.grid.continuous:
        problem = "the rig must stand still while the antenna goes through its states; remove this, or [[states]]"
        raise error(("grid", "continuous"), problem)
    if settle_s(scan, hookup) < 0:
        raise error(("instruments", STATES, "settle_s"), "a wait cannot be below zero; give it in seconds")
    if setter is None or setter.driver_class is None:
        return []
    _check_keys(scan, setter)
    if setter.driver != "serial-command":
        return []
    if (ending := setter.option("ending")) not in ENDINGS:
        raise error(("instruments", STATES, "ending"), f"{ending!r} is not known; {suggest(ending, ENDINGS)}")
    if setter.option("acknowledge") or setter.option("query"):
        return []
    return [
        "nothing confirms a change of state, so a command that is lost would file a sample under the wrong one; "
        f"give [instruments.{STATES}] an acknowledge or a query"
    ]


def _check_keys(scan: Scan, setter: Assignment) -> None:
    """A lab's own `set_state` may go by any key, or by the name alone."""
    is_commanded = hasattr(setter.driver_class, "set_state")
    if is_commanded and setter.driver not in BUILT_IN:
        return
    for index, state in enumerate(scan.file.states):
        needed = "command" if is_commanded else "port"
        if not getattr(state, needed):
            raise scan.document.error(("states", index, needed), f"missing; {setter.driver} sets each state by that")
        if is_commanded and bool(state.reply) != bool(setter.option("query")):
            problem = f"it is the answer to the query under [instruments.{STATES}]; give both, or neither"
            raise scan.document.error(("states", index, "reply"), problem)
