import pytest

NUMBERS = [[1.0, 10, 100], [2, 20, 200], [4, 40, 400]]


@pytest.mark.parametrize(("plus_group", "expected"), [(0, [0, 10, 20]), (1, [0, 10, 60])])
def test_ageing(stan, plus_group, expected):
    assert list(stan("age_partition", N=NUMBERS, plus_group=plus_group)[:, 1]) == expected


def test_recruits_join_the_youngest_of_the_first_categories(stan):
    assert stan("add_recruits", N=NUMBERS, recruits=[5.0, 6]).tolist() == [[6, 16, 100], *NUMBERS[1:]]


def test_only_the_listed_categories_are_left(stan):
    left = stan("thinned", numbers=NUMBERS, categories=[2, 1, 3, 0], share=[1, 0.5, 0.25, 0, 0, 0.5])
    assert left.tolist() == [[1, 10, 0], [1, 20, 0], [1, 40, 200]]


def test_fish_that_leave_need_not_all_arrive(stan):
    move = {
        "sources": [1, 3],
        "leaving": [[50.0], [0], [400]],
        "destinations": [1, 1],
        "arriving": [[25.0], [0], [200]],
    }
    assert stan("move_fish", N=NUMBERS, **move).tolist() == [[26, 10, 50], [2, 20, 200], [204, 40, 0]]


@pytest.mark.parametrize(("n", "expected"), [(2, [1, 10]), (3, [1, 10, 100]), (4, [1, 10, 100, 0])])
def test_categories_are_dropped_or_added_empty(stan, n, expected):
    assert list(stan("resize_partition", N=NUMBERS, n=n)[0]) == expected


def test_lists_ignore_their_padding(stan):
    assert list(stan("subset", x=[7.0, 8, 9], list=[2, 3, 1, 0])) == [9, 7]
    assert list(stan("list_items", list=[0, 0])) == []
    assert stan("stack_columns", x=NUMBERS, list=[4, 1, 1, 3, 2], n=2)[:, 1].tolist() == [
        100,
        200,
        400,
        10,
        20,
        40,
    ]
    assert list(stan("sum_at_positions", x=[1.0, 20, 300], positions=[1, 2, 3, 3, 1, 1], n=2)) == [302, 321]
