"""Which of a job's operations the rows of an earlier plan are, when some have finished since."""

from collections.abc import Sequence

from solver.model.schedule.bookings import Booking


def places_now(
    rows: Sequence[Booking], labels: Sequence[str | None], steps: Sequence[str | None]
) -> list[int]:
    """For each row its place in the job, from 1, or 0. The export's step numbers count first."""
    keys = {step or str(place): place for place, step in enumerate(steps, 1)}
    keys |= {label: p for p, label in enumerate(labels, 1) if label and not steps[p - 1]}
    names = [None if row.label in (None, "") else str(row.label) for row in rows]
    if any(row.step for row in rows) and (any(steps) or any(row.step in keys for row in rows)):
        return [keys.get(row.step or str(row.place), 0) for row in rows]

    def agree(places: list[int]) -> bool:
        pairs = ((name, labels[p - 1]) for name, p in zip(names, places, strict=True) if p)
        return all(None in pair or pair[0] == pair[1] for pair in pairs)

    same = [row.place if 1 <= row.place <= len(labels) else 0 for row in rows]
    counted = [keys.get(str(row.place), 0) for row in rows]
    gone = max(row.place for row in rows) - len(labels)
    from_the_end = [max(0, row.place - gone) for row in rows]
    if any(steps) and any(counted) and agree(counted):
        return counted
    if gone > 0 and (any(steps) or (all(names) and all(labels))) and agree(from_the_end):
        return from_the_end if any(steps) or not agree(same) else same
    is_renamed = set(names).isdisjoint(labels)
    found = []
    for name, place in zip(names, same, strict=True):
        if name and not (place and labels[place - 1] in (None, name)):
            named = [p for p, label in enumerate(labels, 1) if label == name]
            place = named[0] if len(named) == 1 else place * is_renamed
        found.append(place)
    return found
