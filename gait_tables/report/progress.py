"""One subject over their visits, side by side. docs/visits.md describes it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gait_tables.assessment.change import Estimate, mean_over_strides
from gait_tables.assessment.pooling import same_view
from gait_tables.assessment.quantities import ASYMMETRIES, Name
from gait_tables.measuring.strides import steady_only
from gait_tables.report.charts import Axis
from gait_tables.report.cycle_charts import ANGLE_TITLES, charts_over_visits
from gait_tables.report.document import (
    COLOURS,
    NOT_A_DEVICE,
    Block,
    Cell,
    Chart,
    Charts,
    Document,
    Facts,
    Items,
    Section,
    Shape,
    Table,
    Text,
    counted,
    listed,
    number,
)
from gait_tables.report.occasions import Occasion
from gait_tables.report.visit import height_warnings, indices_of
from gait_tables.report.wording import LABELS, NEAR_LEG_WORDS, NOT_GIVEN, clinical_facts
from gait_tables.tables import GaitAssessment
from pose_pipeline.body.skeleton import SIDES

_WHOLE = (None,)
# The measuring error of each, as a standard deviation. The smallest detectable changes of 1.3 degrees and 10.8 points
# are those of Gait & Posture 99:51 (2023), and are 2.77 such errors. That of the pattern index is by judgement.
_INDICES = {"gait_index": 5, "gps_deg": 1.3 / 2.77, "gdi": 10.8 / 2.77}
_SHOWN: dict[str, Sequence[str | None]] = {
    "speed_mps": _WHOLE,
    "cadence_spm": _WHOLE,
    **dict.fromkeys(("step_length_m", "stance_time_s", "stance_pct", "swing_time_s"), SIDES),
    "double_support_pct": _WHOLE,
    **dict.fromkeys(ASYMMETRIES, _WHOLE),
    "knee_peak_deg": SIDES,
    "gait_index": _WHOLE,
    **dict.fromkeys(("gps_deg", "gdi"), SIDES),
}
_NAMES = [(name, side) for name, sides in _SHOWN.items() for side in sides]
_OVERLAID = ("hip_flexion", "knee_flexion", "ankle_dorsiflexion")
# The latest visit is darkest. With more visits than colours, the first and the latest are drawn.
_VISIT_COLOURS = ("#e69f00", "#cc79a7", "#56b4e9", "#009e73", "#8c6d31", "#1d2530")
_MOST_X_LABELS = 16
_HOW_TO_READ = (
    '"Beyond noise" means that a change is larger than the measuring error and the scatter of the strides together. '
    '"Too few strides" means that there is no telling: record more walks. People also vary from day to day, so a '
    "change beyond noise need not last or matter, and one in twenty is chance. Each change is from the first visit "
    "with the same aid and condition, or else from the first visit, and has its 95% interval."
)


@dataclass(frozen=True)
class Point:
    estimate: Estimate
    change: Estimate | None = None
    since: int | None = None  # the place of the visit that it is compared with


def progress_document(occasions: Sequence[Occasion]) -> Document:
    """For one subject's occasions that have results, in order."""
    subject = occasions[0].visit
    facts = {"Patient": subject["subject_id"], "Born": str(subject["birth_year"] or NOT_GIVEN)} | clinical_facts(
        subject
    )
    estimates = [estimates_of(occasion) for occasion in occasions]
    points = {name: _points(occasions, estimates, name) for name in _NAMES}
    overview: list[Block] = [_visits_table(occasions)]
    if warnings := _warnings(occasions):
        overview.append(Items(warnings, "warnings"))
    sections = [Section("Visits", overview), _latest_changes(occasions, points)]
    for name, sides in _SHOWN.items():
        by_side = {side: points[name, side] for side in sides if points[name, side]}
        if by_side:
            blocks: list[Block] = [Charts([_chart(name, by_side, len(occasions))]), _table(name, by_side, occasions)]
            sections.append(Section(str(LABELS[name]), blocks))
    sections += _curves(occasions)
    title = f"Progress: {subject['subject_id']}"
    return Document(title, title, [Facts(facts)], sections)


def estimates_of(occasion: Occasion) -> dict[Name, Estimate]:
    """An index has one value for each trial, so its scatter is that of the trials."""
    estimates: dict[Name, Estimate] = {}
    for pool in reversed(occasion.pools):
        estimates |= {name: quantity.estimate for name, quantity in pool.quantities.items()}
    main = occasion.pools[0]
    for (name, side), values in indices_of(main).items():
        estimates[name, side] = replace(mean_over_strides(np.array(values)), error_sd=_INDICES[name])
    if main.verdict.index is not None:
        of_the_trials = (GaitAssessment & main.results & "gait_index IS NOT NULL").to_arrays("gait_index")
        scattered = mean_over_strides(np.array(of_the_trials, float))
        estimates["gait_index", None] = replace(
            scattered, value=int(main.verdict.index), error_sd=_INDICES["gait_index"]
        )
    return estimates


def changes_between(earlier: Occasion, later: Occasion) -> dict[Name, Estimate]:
    """Those that a report of these two would show."""
    then, now = estimates_of(earlier), estimates_of(later)
    return {name: now[name].minus(then[name]) for name in _NAMES if name in then and name in now}


def _points(occasions: Sequence[Occasion], estimates: Sequence[dict[Name, Estimate]], name: Name) -> dict[int, Point]:
    """By the place of each visit that has the quantity."""
    points: dict[int, Point] = {}
    for place, of_the_visit in enumerate(estimates):
        if name in of_the_visit:
            since = _baseline(occasions, place, list(points))
            change = None if since is None else of_the_visit[name].minus(points[since].estimate)
            points[place] = Point(of_the_visit[name], change, since)
    return points


def _baseline(occasions: Sequence[Occasion], place: int, earlier: Sequence[int]) -> int | None:
    like = [other for other in earlier if occasions[other].set_up == occasions[place].set_up]
    return min(like or earlier, default=None)


def _verdict(name: str, change: Estimate) -> str:
    too_few = "too few trials" if name in _INDICES else "too few strides"
    return {"beyond": "beyond noise", "within": "within noise", "too few": too_few}[change.as_a_change]


def _visits_table(occasions: Sequence[Occasion]) -> Table:
    rows = []
    for place, occasion in enumerate(occasions, start=1):
        main = occasion.pools[0]
        named = [] if occasion.visit["visit_date"] else [occasion.file_name_of(main.results[0])]
        cells = [Cell(str(place)), Cell(occasion.day, ", ".join([*occasion.set_up, *named]))]
        cells.append(Cell(main.source_words, NEAR_LEG_WORDS[main.walk.near_leg]))
        rows.append([*cells, Cell(str(len(steady_only(main.walk.strides))), counted(len(main.trials), "trial"))])
    return Table(list(map(Cell, ["Visit", "Date", "Recorded as", "Strides"])), rows, word_columns=3)


def _warnings(occasions: Sequence[Occasion]) -> list[str]:
    warnings = []
    if any(occasion.visit["visit_date"] is None for occasion in occasions):
        warnings.append("Each recording without a date stands alone, after the dated visits. Give it its date.")
    for place, occasion in enumerate(occasions):
        warnings += [f"Visit {place + 1}: {warning}" for warning in height_warnings(occasion)]
        since = _baseline(occasions, place, range(place))
        if since is None:
            continue
        if differences := _differences(occasion, occasions[since]):
            warnings.append(
                f"Visit {place + 1} differs from visit {since + 1} in its {listed(differences)}, "
                "which may itself change the numbers."
            )
    return warnings + _near_leg_warning(occasions)


def _near_leg_warning(occasions: Sequence[Occasion]) -> list[str]:
    visits_by_leg = defaultdict(list)
    for place, occasion in enumerate(occasions, start=1):
        if near_leg := occasion.pools[0].walk.near_leg:
            visits_by_leg["each leg in turn" if near_leg == "both" else f"the {near_leg} leg"].append(str(place))
    if len(visits_by_leg) < 2:
        return []
    seen = "; ".join(f"{leg} at visit {listed(visits)}" for leg, visits in visits_by_leg.items())
    return [
        f"The near leg differs between visits. Nearer the camera was {seen}. One camera reads the near and the far leg "
        "differently, so a change on one side, or in symmetry, may come from that. Film both directions at each visit."
    ]


def _differences(occasion: Occasion, earlier: Occasion) -> list[str]:
    def methods(of: Occasion) -> set[tuple[str, str]]:
        return {(result["joint_source"], result["gait_method"]) for result in of.pools[0].results}

    walk, earlier_walk = occasion.pools[0].walk, earlier.pools[0].walk
    if walk.source_kind != earlier_walk.source_kind:
        differs = {"kind of source": True}
    else:
        differs = {"camera view": not same_view(walk, earlier_walk), "method": methods(occasion) != methods(earlier)}
    for column, words in (("walking_aid", "aid"), ("walking_condition", "condition"), ("height_m", "stated height")):
        differs[words] = occasion.visit[column] != earlier.visit[column]
    return [words for words, it_does in differs.items() if it_does]


def _latest_changes(occasions: Sequence[Occasion], points: dict[Name, dict[int, Point]]) -> Section:
    latest, changed, undecided = len(occasions) - 1, [], 0
    for (name, side), by_place in points.items():
        point = by_place.get(latest)
        if point is None or point.change is None or point.since is None:
            continue
        undecided += point.change.as_a_change == "too few"
        if point.change.as_a_change == "beyond":
            label = LABELS[name]
            then, now = (number(of.estimate.value, label.digits) for of in (by_place[point.since], point))
            changed.append(f"{label}{f', {side}' if side else ''}: from {then} at visit {point.since + 1} to {now}.")
    blocks: list[Block] = [Items(changed, "findings")] if changed else []
    if not latest:
        blocks.append(Text("There is only one visit so far."))
    elif not changed:
        blocks.append(Text("No change has been shown to be larger than the noise."))
    if undecided:
        blocks.append(Text(f"For {undecided} of the measures below, too little was recorded to tell."))
    return Section(
        "What has changed at the latest visit", [*blocks, Text(_HOW_TO_READ, "soft"), Text(NOT_A_DEVICE, "notice")]
    )


def _table(name: str, by_side: dict[str | None, dict[int, Point]], occasions: Sequence[Occasion]) -> Table:
    digits, head, rows = LABELS[name].digits, [Cell("Visit")], []
    for side in by_side:
        head += [Cell((side or "value").capitalize(), style=side or ""), Cell("Change", style=side or "")]
    for place, occasion in enumerate(occasions):
        cells = [Cell(str(place + 1), occasion.day)]
        for points in by_side.values():
            point = points.get(place)
            cells.append(Cell(number(point.estimate.value, digits)) if point else Cell("", "not measured"))
            cells.append(_change_cell(name, point) if point else Cell(""))
        rows.append(cells)
    return Table(head, rows)


def _change_cell(name: str, point: Point) -> Cell:
    if point.change is None or point.since is None:
        return Cell("")
    digits, margin = LABELS[name].digits, point.change.margin
    text = number(point.change.value, digits, signed=True) + (f" ± {number(margin, digits)}" if margin >= 0 else "")
    note = _verdict(name, point.change) + (f", from visit {point.since + 1}" if point.since else "")
    return Cell(text, note, "changed" if point.change.as_a_change == "beyond" else "")


def _chart(name: str, by_side: dict[str | None, dict[int, Point]], n_visits: int) -> Chart:
    x, y = Axis(0.5, n_visits + 0.5, 44, 412), _axis([at.estimate for of in by_side.values() for at in of.values()])
    shapes = []
    for side, points in by_side.items():
        colour, aside_px = COLOURS[side or "ink"], {None: 0, "left": -4, "right": 4}[side]
        dots = [(x.px(place + 1) + aside_px, y.px(point.estimate.value)) for place, point in points.items()]
        shapes += [Shape("line", dots, colour, 0.35, 1.2), Shape("dots", dots, colour, 1, 4)]
        for (x_px, _), point in zip(dots, points.values(), strict=True):
            if (margin := point.estimate.margin) > 0:
                ends = np.clip(point.estimate.value + np.array([-margin, margin]), y.low, y.high)
                shapes.append(Shape("line", [(x_px, y.px(float(end))) for end in ends], colour, 1, 1.6))
    labelled = range(1, n_visits + 1, 1 + (n_visits - 1) // _MOST_X_LABELS)
    title = "Left less right, at each visit" if name in ASYMMETRIES else "At each visit"
    return Chart(title, x, y, {place: str(place) for place in labelled}, shapes)


def _axis(estimates: Sequence[Estimate]) -> Axis:
    """At least a fifth of the value tall, so that a trifling change looks it. One wide interval may run off it."""
    values, margins = np.array([(estimate.value, np.nan_to_num(estimate.margin)) for estimate in estimates]).T
    middle = (values.min() + values.max()) / 2
    reach = max(0.6 * np.ptp(values) + 1.2 * np.median(margins), 0.1 * abs(middle), 1e-3)
    return Axis(float(middle - reach), float(middle + reach), 150, 8, most_ticks=6)


def _curves(occasions: Sequence[Occasion]) -> list[Section]:
    places = list(range(len(occasions)))
    places = places if len(places) <= len(_VISIT_COLOURS) else [0, *places[1 - len(_VISIT_COLOURS) :]]
    colours = [*_VISIT_COLOURS[: len(places) - 1], _VISIT_COLOURS[-1]]
    charts = []
    for angle in _OVERLAID:
        of_visits = [occasions[place].pools[0].curves for place in places]
        curves = [{side: of[side, angle] for side in SIDES if (side, angle) in of} for of in of_visits]
        if any(curves):
            charts += charts_over_visits(curves, colours, ANGLE_TITLES[angle])
    legend = {f"{place + 1}: {occasions[place].day}": colour for place, colour in zip(places, colours, strict=True)}
    note = Text("Each visit's mean stride. Grey: healthy people at the speed of the latest visit.", "soft")
    return [Section("Through the gait cycle", [Charts(charts, legend), note])] if charts else []
