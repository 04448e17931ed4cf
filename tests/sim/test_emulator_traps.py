"""The emulators must punish the mistakes that real instruments punish."""

from contextlib import closing

import numpy as np
import pytest

import acq
from acq.engine.assemble import assemble
from tests.helpers import make_scan
from tests.ranges import RANGES, needs_terminals

pytestmark = needs_terminals


def device_of(driver):
    changes, name = RANGES[driver]
    with closing(assemble(acq.plan(make_scan(**changes)), "emulate")) as bench:
        return bench.emulators[name].device


def talk(device, data):
    buffer, replies = bytearray(data), b""
    while (request := device.next_request(buffer)) is not None:
        replies += device.handle(request) + device.tick()
    return replies


@pytest.mark.parametrize(
    ("driver", "request_", "reply"),
    [
        ("pna", b"SENS1:FREQ:STRAT?\nSYST:ERR?\n", b'-113,"Undefined header"\n'),
        ("pna", b"CALC1:PAR:EXT 'a',s21\nSYST:ERR?\n", b"-224"),
        ("pna", b"INIT:IMM\nSYST:ERR?\n", b"-213"),
        ("pna", b"FORM REAL,64\nSENS:SEGM:LIST SSTOP,1,1,3,1e9,2e9\nSYST:ERR?\n", b"-161"),
        ("pna", b"SENSe1:SWEep:TYPE SEGMent;TYPE?\n", b"LIN\n"),
        ("pna", b"SENS:FREQ:STOP 1e9;STAR 2e9;STOP?\n", b"+2.00000000000E+09\n"),
        ("pna", b"SENS:SWE:POIN 1;:FORM REAL,64;:CALC:X?\n", b"#18" + np.array(1e7, ">f8").tobytes()),
        ("znb", b"SENS:SWE:TYPE POIN\nSENS:FREQ:STAR?\nSYST:ERR?\n", b"-221"),
        ("nanovna", b"scan 1000000 2000000 201 7\r", b"scan 1000000 2000000 201 7\r\nsweep points exceeds"),
        ("nanovna", b"frobnicate\r", b"frobnicate\r\nfrobnicate?\r\nch> "),
        ("grbl", b"G1 X1 F100\n", b"error:9\r\n"),
        ("grbl", b"$X\r\n", b"ok\r\nok\r\n"),
        ("grbl", b"$X\nG1 X1\n", b"ok\r\nerror:22\r\n"),
        ("grbl", b"$X\nG53 G1 X50 F100\n?", b"ok\r\nok\r\n<Idle"),
        ("grbl", b"$X\nG1 X50 F100\n\x18", b"ok\r\nok\r\nALARM:3"),
        ("grblhal", b"$X\r\nG99\nG21\n\nG21\n", b"ok\r\nerror:20\r\nerror:20\r\nok\r\nok\r\n"),
        ("esp301", b"2XX\r2PA5\rTE?\rTE?\rTE?\r", b"6\r\n213\r\n0\r\n"),
        ("nanovna-v2", b"\0" * 8 + b"\x0d\x11\xf0", b"2\x02\x01"),
        ("librevna", b"VNA:FREQ:STAR?\n*ESR?;*ESR?\n", b"32\n0\n"),
        ("fieldfox", b"CALC:DATA:SDATA?\nSYST:ERR?\n", b"-113"),
        ("hp8753", b"POIN 100;STAR?;POIN?\n", b"   1.010000000000000E+02\n"),
        ("hp8753", b"SING;OPC?\nSTAR 1 THZ;OUTPERRO\n", b'  33,"SYNTAX ERROR"'),
        ("tinysa", b"scanraw 1000000 3000000 2\r", b"scanraw 1000000 3000000 2\r\n{x"),
        ("marlin", b"G1 X50\nM114\n", b"ok\nX:50.00 Y:0.00 Z:0.00 E:0.00 Count X:4000 "),
        ("marlin", b"G1 X50\nG92\n", b"ok\nX:50.00 Y:0.00 Z:0.00 E:0.00 Count X:0 "),
        ("marlin", b"N1 M105*0\n", b"Error:checksum mismatch, Last Line: 0\nResend: 1\nok\n"),
        ("marlin", b"M999999\n", b'echo:Unknown command: "M999999"\nok\n'),
        ("emcenter", b"2BSK 90\n2B*OPC?\n1ACP?\n", b"OK\n1\nERROR 305\n"),
        ("gs232", b"W500 000\r", b"?>"),
        ("rotctld", b"bogus\nP 999 0\n", b"RPRT -1\n"),
        ("meca500", b"MoveLin(1,2,3,4,5,6)\0", b"[1005]"),
        ("meca500", b"Dance\0", b"[1001]"),
    ],
)
def test_transcripts(driver, request_, reply):
    assert talk(device_of(driver), request_).startswith(reply)


@pytest.mark.parametrize(
    ("driver", "prepare", "trigger", "hasty", "read"),
    [
        (
            "pna",
            b"SENS:SWE:MODE HOLD;:CALC:PAR:EXT 'm',S21;SEL 'm'\n",
            b"SENS:SWE:MODE SING;*OPC?\n",
            b"SENS:SWE:MODE SING\n",
            b"CALC:DATA? SDATA\n",
        ),
        ("ena", b"TRIG:SOUR BUS;:CALC:PAR1:DEF S21\n", b"TRIG:SING;*OPC?\n", b"*TRG;*OPC?\n", b"CALC:SEL:DATA:SDAT?\n"),
    ],
)
def test_reading_without_waiting_gives_the_old_trace(driver, prepare, trigger, hasty, read):
    device = device_of(driver)
    talk(device, prepare + trigger)
    old = talk(device, read)
    device.world.drives["azimuth"].place(40)
    talk(device, hasty)
    assert talk(device, read) == old
    talk(device, trigger)
    assert talk(device, read) != old


def test_dobot_ignores_a_bad_checksum():
    device = device_of("dobot-magician")
    assert talk(device, bytes.fromhex("aa aa 02 0a 00 f5")) == b""
    assert len(talk(device, bytes.fromhex("aa aa 02 0a 00 f6"))) == 38
