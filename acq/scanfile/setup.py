"""From a setup or scan file to the solvers' Setup."""

from typing import Any

import processing
from processing.errors import DataError
from processing.probes.dipoles import Probe
from processing.setup import Scatterer, Setup, Tolerances

from ..formats.patterns import parse_pattern
from .document import Document
from .elements import elements_of
from .scan import ScanFile
from .setup_sections import ProbeSection, SetupFile


def read_setup_sections(document: Document) -> SetupFile:
    """The sections that only a scan file has are passed over unread."""
    scan_only = ScanFile.model_fields.keys() - SetupFile.model_fields.keys()
    return document.validate(SetupFile, {key: v for key, v in document.tables().items() if key not in scan_only})


def build_setup(sections: SetupFile, document: Document) -> Setup:
    tolerances = sections.tolerances.model_dump(exclude_none=True)
    return Setup(
        aut_radius=sections.aut.radius,
        aut_center=sections.aut.center,
        probe=_probe(sections.probe, document),
        plates=tuple(plate.to_plate() for plate in sections.room.plates),
        scatterers=tuple(Scatterer(position=one.position, radius=one.radius) for one in sections.room.scatterers),
        zone=_stored(sections.calibration.zone, "zone", document),
        synthesis=_stored(sections.calibration.filter, "filter", document),
        tolerances=Tolerances(**tolerances) if tolerances else None,
        elements=elements_of(sections.aut, document),
        link=sections.link.to_link(),
    )


def _stored(name: str | None, key: str, document: Document) -> Any:
    if name is None:
        return None
    from ..formats.calibrations import SynthesisFilter, ZoneCalibration, parse_calibration

    kind: Any = ZoneCalibration if key == "zone" else SynthesisFilter
    return parse_calibration(kind, document.attachment(name, ("calibration", key)), name)


def _probe(section: ProbeSection, document: Document) -> Probe:
    if section.model == "dipole":
        return processing.DipoleProbe()
    if section.model == "huygens":
        return processing.HuygensProbe()
    if section.model == "oewg":
        return processing.WaveguideProbe(width=section.aperture[0], height=section.aperture[1])
    key = ("probe", "model")
    try:
        return processing.PatternProbe(parse_pattern(document.attachment(section.model, key), section.model))
    except DataError as error:
        raise document.error(key, str(error)) from None
