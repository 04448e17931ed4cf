"""How the SCPI analysers differ. All use channel 1; `{n}` counts traces from 1, and `{p}` is an S-parameter."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..sweep import Segment


@dataclass(frozen=True, kw_only=True)
class Dialect:
    maker: str  # pattern for the reply to *IDN?
    hold: tuple[str, ...]
    whole_sweeps: str  # without this setting a trigger may renew one point, or none, and the trace be old
    traces: str  # asked, it lists their names, or counts them if they are numbered
    count_traces: bool = False
    define: str
    select: str
    bandwidth: str
    cw_type: str | None  # without it, one frequency is two points at zero span
    segments: Callable[[tuple[Segment, ...]], list[str]] | None  # without it, there are no types of sweep
    text_format: str
    binary_format: tuple[str, ...]  # little-endian doubles
    prepare_averages: tuple[str, ...]
    trigger: Callable[[int], list[list[str]]]  # of the averages: messages, each of which is waited for
    data: str
    frequencies: str
    sweep_time: str | None = "SENS1:SWE:TIME?"
    point_s: float = 0.0  # besides the IF filter's time, where there is no sweep time to ask for
    binary_on_a_socket: bool = True
    sense: str = "SENS1"
    power: str = "SOUR1:POW"


def _pna_segments(segments: tuple[Segment, ...]) -> list[str]:
    table = ",".join(f"1,{s.points},{s.start_hz:.15g},{s.stop_hz:.15g}" for s in segments)
    return [f"SENS1:SEGM:LIST SSTOP,{len(segments)},{table}", "SENS1:SEGM:POW:CONT OFF", "SENS1:SEGM:BWID:CONT OFF"]


def _ena_segments(segments: tuple[Segment, ...]) -> list[str]:
    table = ",".join(f"{s.start_hz:.15g},{s.stop_hz:.15g},{s.points}" for s in segments)
    return [f"SENS1:SEGM:DATA 5,0,0,0,0,0,{len(segments)},{table}"]


def _znb_segments(segments: tuple[Segment, ...]) -> list[str]:
    commands = ["SENS1:SEGM:DEL:ALL"]
    for k, s in enumerate(segments, start=1):
        settings = ("ADD", f"SWE:POIN {s.points}", f"FREQ:STOP {s.stop_hz:.15g}", f"FREQ:STAR {s.start_hz:.15g}")
        commands += [f"SENS1:SEGM{k}:{setting}" for setting in settings]
    return commands


PNA = Dialect(
    maker=r"Keysight|Agilent|Hewlett",
    hold=("TRIG:SOUR IMM", "SENS1:SWE:MODE HOLD"),
    whole_sweeps="SENS1:SWE:TRIG:MODE CHAN",
    traces="CALC1:PAR:CAT:EXT",
    define="CALC1:PAR:EXT 'echorange_{p}',{p}",
    select="CALC1:PAR:SEL 'echorange_{p}'",
    bandwidth="SENS1:BWID",
    cw_type="CW",
    segments=_pna_segments,
    text_format="FORM ASC,0",
    binary_format=("FORM:BORD SWAP", "FORM REAL,64"),
    prepare_averages=("SENS1:AVER:MODE SWEEP", "SENS1:SWE:GRO:COUN {averages}"),
    trigger=lambda averages: [["SENS1:SWE:MODE GRO" if averages > 1 else "SENS1:SWE:MODE SING"]],
    data="CALC1:DATA? SDATA",
    frequencies="CALC1:X?",
)
ENA = Dialect(
    maker=r"Keysight|Agilent",
    hold=("TRIG:SOUR BUS", "INIT1:CONT ON"),
    whole_sweeps="TRIG:POIN 0",
    traces="CALC1:PAR:COUN",
    count_traces=True,
    define="CALC1:PAR{n}:DEF {p}",
    select="CALC1:PAR{n}:SEL",
    bandwidth="SENS1:BWID",
    cw_type=None,
    segments=_ena_segments,
    text_format="FORM:DATA ASC",
    binary_format=("FORM:BORD SWAP", "FORM:DATA REAL"),
    prepare_averages=("TRIG:AVER ON",),
    trigger=lambda averages: [["TRIG:SING"]],  # *OPC? waits for this, but not for INIT or *TRG
    data="CALC1:SEL:DATA:SDAT?",
    frequencies="SENS1:FREQ:DATA?",
)
CMT = replace(ENA, maker=r"CMT|Copper|Planar", sweep_time=None, binary_on_a_socket=False)
ZNB = Dialect(
    maker=r"Rohde",
    hold=("INIT1:CONT OFF", "SENS1:SWE:COUN 1"),
    whole_sweeps="TRIG1:SOUR IMM",
    traces="CALC1:PAR:CAT",
    define="CALC1:PAR:SDEF 'echorange_{p}','{p}'",
    select="CALC1:PAR:SEL 'echorange_{p}'",
    bandwidth="SENS1:BAND",
    cw_type="POIN",
    segments=_znb_segments,
    text_format="FORM ASC",
    binary_format=("FORM:BORD SWAP", "FORM REAL,64"),
    prepare_averages=("SENS1:AVER:MODE RED",),  # or it may average magnitude and phase
    trigger=lambda averages: [["INIT1:IMM", "*WAI"] * averages],
    data="CALC1:DATA? SDAT",
    frequencies="CALC1:DATA:STIM?",
)
FIELDFOX = Dialect(
    maker=r"(Keysight|Agilent).*,\s*N99\d\d",
    sense="SENS",
    power="SOUR:POW",
    hold=(),
    whole_sweeps="INIT:CONT 0",
    traces="CALC:PAR:COUN",
    count_traces=True,
    define="CALC:PAR{n}:DEF {p}",
    select="CALC:PAR{n}:SEL",
    bandwidth="SENS:BWID",
    cw_type=None,
    segments=None,
    text_format="FORM ASC,0",
    binary_format=("FORM REAL,64",),
    prepare_averages=(),
    trigger=lambda averages: [["INIT:IMM"]] * averages,
    data="CALC:DATA:SDATA?",
    frequencies="SENS:FREQ:DATA?",
    sweep_time=None,
    point_s=0.001,
)
