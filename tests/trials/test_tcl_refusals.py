"""What the translation of Tcl refuses, and what it advises. The commands go to OpenSeesPy in this process."""

from types import SimpleNamespace

import pytest

from fera.opensees.loading import load
from fera.trials.worker.tcl.commands import Commands
from fera.trials.worker.tcl.words import Refused, values_of

SINCE_3_8 = not load().version().startswith("3.7")
MODEL = """
    model basic -ndm 3 -ndf 6; node 1 0 0 0; node 2 2 0 0; geomTransf Linear 1 0 0 1
    uniaxialMaterial Elastic 1 100; section Elastic 9 1 1 1 1 1 1
    section Fiber 1; patch rect 1 2 2 -1 -1 1 1
"""
CLAY = "1 3 0 5e4 1.5e5 30 0.1"


@pytest.fixture
def commands():
    ops = load()
    ops.wipe()
    commands = Commands(SimpleNamespace(ops=ops, is_since_3_8=SINCE_3_8), lambda command, words: words, str.split)
    issue(commands, MODEL)
    commands.end_section()
    yield commands
    ops.wipe()


def issue(commands, text):
    for name, *words in map(str.split, text.strip().replace("\n", ";").split(";")):
        commands.issue(name, values_of(words))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("nDMaterial PlaneStressLayeredMaterial 1 1 7 1", "OpenSeesPy lacks it"),
        ("uniaxialMaterial Bilinear 2 1 1 1", "reads its arguments in another way"),
        ("yieldSurface_BC Orbison2D 1 1 1 1", "yieldSurface_BC"),
        (f"nDMaterial MultiYieldSurfaceClay {CLAY} 20 100 0.5", "passes over these numbers"),
        ("nDMaterial CapPlasticity 1 3 2 1e10 1e10 1 1 1 1 1 1 1 1 1 1", "passes over these numbers"),
        (f"uniaxialMaterial ShearPanel 2 1 0.01 2 0.05 3 0.2 3 0.4 0 0 0 1{' 0' * 14} 10 2", "damage numbers"),
        ("uniaxialMaterial LimitState 2 1 0.1 2 0.5 -1 -0.1 -2 -0.5 1 1 0 0", "without a limit curve"),
        ("element zeroLengthND 1 1 2 7 1", "its uniaxial material"),
        ("element gradientInelasticBeamColumn 1 1 2 5 1 2 1 0.2 0.2 0.01 1", "a tenth of the length"),
        ("section FiberThermal 2 -GJ 1", "mirrors its fibres"),
        *[(f"nDMaterial PressureIndependMultiYield {CLAY} 20", "needs OpenSeesPy 3.8")] * (not SINCE_3_8),
        *[("uniaxialMaterial ASDSteel1D 2 2e5 400 600 0.1", "needs OpenSeesPy 3.8")] * (not SINCE_3_8),
    ],
)
def test_a_refusal_says_why_and_what_can_run_it(text, cause, commands):
    with pytest.raises(Refused, match=rf"{cause}.*your own OpenSees can run it, through `command` in \[model\]"):
        issue(commands, text)


@pytest.mark.parametrize(
    "text",
    [
        "section Aggregator 2 1 Vy -section 1; element nonlinearBeamColumn 1 1 2 3 2 1",
        "section Parallel 2 1 1; beamIntegration Lobatto 7 2 3; element forceBeamColumn 1 1 2 1 7",
        "element dispBeamColumn 1 1 2 3 -sections 9 9 1 1 -integration Trapezoidal",
        "element forceBeamColumn 1 1 2 1 UserHinge 9 1 9 0 0.1 1 1 1 0.1",
        "element beamWithHinges 1 1 2 9 0.1 1 0.1 1 1 1 1 1 1 1",
        "element elasticBeamColumn 1 1 2 1 1",
        "element elasticTimoshenkoBeam 1 1 2 1 1",
        "element twoNodeLinkSection 1 1 2 1",
    ],
)
def test_an_element_that_twists_needs_torsion(text, commands):
    with pytest.raises(Refused, match=r"`element \w+ 1`: section Fiber 1 has no stiffness in torsion; add -GJ"):
        issue(commands, text)


@pytest.mark.parametrize(
    "text",
    [
        "sectionForce 1 1 4",
        "eleResponse 1 section 1 deformation",
        "node 3 0 0 0; element zeroLengthSection 2 1 3 2; eleResponse 2 deformation",
        "node 3 0 0 0; element zeroLengthSection 2 1 3 2; basicForce 2",
    ],
)
def test_forces_that_would_change_places_are_refused(text, commands):
    issue(commands, "section Aggregator 2 1 Vy 1 T -section 1; element forceBeamColumn 1 1 2 3 2 1")
    with pytest.raises(Refused, match="put T first in section Aggregator 2"):
        issue(commands, text)


def test_their_recorder_is_refused_only_when_its_file_is_read(commands, tmp_path):
    issue(commands, "section Aggregator 2 1 Vy 1 T -section 1; element forceBeamColumn 1 1 2 3 2 1")
    commands.issue("recorder", ["Element", "-file", path := str(tmp_path / "s.out"), "-ele", 1, "section", 1, "force"])
    assert "put T first" in str(commands.recorders.unwritten[path])
