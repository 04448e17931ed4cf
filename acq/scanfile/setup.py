"""From a setup or scan file to the solvers' Setup."""

import processing
from processing.errors import DataError
from processing.probes.dipoles import Probe
from processing.setup import Plate, Setup

from ..formats.patterns import parse_pattern
from .document import Document
from .scan import ScanFile
from .setup_sections import ProbeSection, SetupFile


def read_setup_sections(document: Document) -> SetupFile:
    """The sections that only a scan file has are passed over unread."""
    scan_only = ScanFile.model_fields.keys() - SetupFile.model_fields.keys()
    return document.validate(SetupFile, {key: v for key, v in document.tables().items() if key not in scan_only})


def build_setup(sections: SetupFile, document: Document) -> Setup:
    return Setup(
        aut_radius=sections.aut.radius,
        aut_center=sections.aut.center,
        probe=_probe(sections.probe, document),
        plates=tuple(Plate(point=plate.point, normal=plate.normal) for plate in sections.room.plates),
    )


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
