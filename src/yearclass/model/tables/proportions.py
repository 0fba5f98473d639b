"""Telling proportions from counts and percentages, and both from mistakes."""

from collections.abc import Sequence

from yearclass.model.tables.sheet import Sheet

ROUNDING = 0.01 + 1e-12  # as in CASAL, a sum this close to 1 is left as it stands


def as_proportions(
    sheet: Sheet, values: Sequence[float], groups: Sequence[str], are_counts: bool
) -> list[float]:
    """`values`, with each group that holds counts or percentages divided by its sum.

    Whole numbers are counts anywhere. Other numbers are taken as scaled counts only if they sum to 2 or
    more in a table that does not otherwise hold proportions or percentages, where they would be a slip.
    With `are_counts`, every group is divided.
    """
    members: dict[str, list[float]] = {}
    for group, value in zip(groups, values, strict=True):
        members.setdefault(group, []).append(value)
    totals = {group: sum(numbers) for group, numbers in members.items()}
    proportions = {group for group, total in totals.items() if abs(total - 1) <= ROUNDING}
    percentages = {group for group, total in totals.items() if abs(total / 100 - 1) <= ROUNDING}
    scaled_counts = not proportions and len(percentages) <= len(totals) / 2
    divisors = {}
    for group, total in totals.items():
        counts = all(value % 1 == 0 for value in members[group]) or (scaled_counts and total >= 2)
        if total == 0 or abs(total - 1) <= (1e-9 if are_counts else ROUNDING):
            divisors[group] = 1.0
        elif (are_counts or counts or group in percentages) and total < float("inf"):
            divisors[group] = total
        else:
            cause = f"the values for {group} sum to {total:.6g}, so they are not proportions, percentages"
            advice = "mend them, or set counts = true if they are numbers of fish on any scale"
            if max(totals.values()) <= 1 + ROUNDING:
                advice += (
                    ", or sums_to_one = false if they are shares of all fish and some classes are left out"
                )
            raise sheet.error(f"{cause} or whole counts; {advice}", groups.index(group))
    return [value / divisors[group] for group, value in zip(groups, values, strict=True)]
