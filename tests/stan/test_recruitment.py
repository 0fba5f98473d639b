import pytest

from yearclass.program.codes import code


@pytest.mark.parametrize(
    ("relationship", "status", "expected"),
    [
        *((name, 1.0, 1) for name in ("none", "beverton-holt", "ricker")),
        *(
            (name, status, expected)
            for name in ("beverton-holt", "ricker")
            for status, expected in [(0.2, 0.8), (0.0, 0)]
        ),
        ("beverton-holt", 0.5, 16 / 17),
        ("ricker", 0.6, 1.2),
        ("none", 0.1, 1),
    ],
)
def test_recruitment_at_a_steepness_of_08(stan, relationship, status, expected):
    recruits = stan(
        "stock_recruit_multiplier",
        relationship=code(relationship, "relationship"),
        status=status,
        steepness=0.8,
    )
    assert recruits == pytest.approx(expected)


def test_beverton_holt_at_the_ends_of_its_range(stan):
    assert stan("beverton_holt", status=0.3, steepness=1.0) == pytest.approx(1)
    assert stan("beverton_holt", status=0.3, steepness=0.2) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("relationship", "spr", "expected"),
    [("beverton-holt", 0.25, 0.8), ("ricker", 0.5, 1.2), ("beverton-holt", 0.05, 0), ("none", 0.05, 1)],
)
def test_equilibrium_recruitment_is_where_the_stock_replaces_itself(stan, relationship, spr, expected):
    recruits = stan(
        "equilibrium_recruitment_ratio",
        relationship=code(relationship, "relationship"),
        spr=spr,
        steepness=0.8,
    )
    assert recruits == pytest.approx(expected)
