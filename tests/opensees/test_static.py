import pytest

from fera import NotConverged
from fera.opensees import hold_loads, ops, static_analysis
from tests.trials import mishaps


def bar(material, force):
    """A bar of unit length and area, so that displacement is strain and force is stress."""
    ops.wipe()
    mishaps.bar(force, material)


def test_held_loads_stay_while_the_next_ones_grow():
    bar(("Steel01", 10.0, 100.0, 0.1), 8.0)
    static_analysis(3)
    hold_loads()
    ops.pattern("Plain", 2, 1)
    ops.load(2, 5.0)
    static_analysis(1)
    assert ops.nodeDisp(2, 1) == pytest.approx(10 / 100 + 3 / 10)


def test_a_step_on_which_newton_cycles_is_recovered():
    soft_stiff_soft = (
        "ElasticMultiLinear",
        "-strain",
        -99.0,
        0.0,
        1.0,
        1.1,
        99.0,
        "-stress",
        -99.0,
        0.0,
        1.0,
        11.0,
        108.9,
    )
    bar(soft_stiff_soft, 6.0)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    assert ops.analyze(1) < 0
    bar(soft_stiff_soft, 6.0)
    static_analysis(1)
    assert (ops.nodeDisp(2, 1), ops.getTime()) == pytest.approx((1.05, 1.0))


def test_a_load_beyond_capacity_raises_and_says_how_far_it_got():
    bar(("ElasticPP", 100.0, 0.1), 16.0)
    with pytest.raises(NotConverged, match=r"load factor 0\.62"):
        static_analysis(4)


@pytest.mark.parametrize("tag", [0, 3])
def test_an_unconnected_node_never_converges(tag):
    bar(("Elastic", 100.0), 1.0)
    ops.node(tag, 2.0)
    with pytest.raises(NotConverged):
        static_analysis(1)


def test_a_load_that_is_not_a_number_never_converges():
    bar(("Elastic", 100.0), float("nan"))
    with pytest.raises(NotConverged):
        static_analysis(1)


def test_a_mechanism_never_converges():
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.node(1, 0.0, 0.0)
    ops.node(2, 3.0, 0.0)
    ops.fix(1, 1, 1, 0)
    ops.geomTransf("Linear", 1)
    ops.element("elasticBeamColumn", 1, 1, 2, 0.01, 200e9, 1e-4, 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(2, 0.0, -1e3, 0.0)
    with pytest.raises(NotConverged):
        static_analysis(1)
