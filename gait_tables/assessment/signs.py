"""Which way each measure goes wrong, and how a clinician says so. No sign names a disease."""

from dataclasses import dataclass

LOW, HIGH = -1, 1


@dataclass(frozen=True)
class Sign:
    name: str  # several measures may give one name
    measure: str
    direction: int
    phase: str
    words: str  # with {side}, {other} and {value}
    # For a difference between the sides: the words for {than} when this side has less, and when it has more.
    comparatives: tuple[str, str] | None = None


def _uneven(measure: str, direction: int, phase: str, words: str, less: str = "less", more: str = "more") -> Sign:
    size = "" if "{value}" in words else ", with an asymmetry of {value}"
    return Sign("asymmetry", measure, direction, phase, words + " than the {other}" + size, (less, more))


SIGNS = (
    Sign("short_steps", "step_length_m", LOW, "cycle", "Steps are short, at {value}"),
    Sign("wide_base", "step_width_m", HIGH, "stance", "The feet land wide apart, at {value} between the ankles"),
    Sign("narrow_base", "step_width_m", LOW, "stance", "The feet land close together, at {value} between the ankles"),
    Sign("long_double_support", "double_support_pct", HIGH, "stance", "Both feet are down for {value} of the stride"),
    Sign("irregularity", "stride_time_cv_pct", HIGH, "cycle", "Strides vary in time by {value}"),
    Sign("irregularity", "stride_length_cv_pct", HIGH, "cycle", "Strides vary in length by {value}"),
    _uneven("step_length_asymmetry_pct", LOW, "cycle", "{side} step is {than}", "shorter", "longer"),
    _uneven("step_time_asymmetry_pct", HIGH, "cycle", "{side} step takes {than} time"),
    _uneven("stance_time_asymmetry_pct", LOW, "stance", "{side} foot is down for {than} time"),
    Sign("stiff_knee", "knee_peak_deg", LOW, "swing", "{side} knee bends to {value} in swing"),
    Sign("crouch", "knee_least_deg", HIGH, "stance", "{side} knee stays bent by {value} in stance"),
    Sign("hyperextension", "knee_least_deg", LOW, "stance", "{side} knee goes past straight, to {value}, in stance"),
    Sign("bent_knee_at_contact", "knee_contact_deg", HIGH, "contact", "{side} knee is bent by {value} at foot down"),
    Sign("increased_hip_flexion", "thigh_ahead_deg", HIGH, "swing", "{side} thigh rises to {value} in swing"),
    Sign("high_step", "foot_lift_m", HIGH, "swing", "{side} ankle lifts {value} in swing"),
    Sign("low_foot_lift", "foot_lift_m", LOW, "swing", "{side} ankle lifts only {value} in swing"),
    Sign(
        "reduced_hip_extension",
        "thigh_behind_deg",
        LOW,
        "stance",
        "{side} hip extends too little: the thigh gets to {value} behind the vertical",
    ),
    Sign("toe_walking", "heel_raise_deg", HIGH, "stance", "{side} heel is raised by {value} in mid-stance"),
    Sign(
        "flat_foot_contact",
        "foot_contact_deg",
        LOW,
        "contact",
        "{side} foot lands too flat: the toes are raised by {value}",
    ),
    Sign(
        "foot_drop",
        "ankle_swing_deg",
        LOW,
        "swing",
        "{side} foot hangs down in late swing: the ankle's dorsiflexion is {value}",
    ),
    Sign(
        "reduced_push_off",
        "ankle_push_deg",
        HIGH,
        "stance",
        "{side} ankle points down too little at push-off: its dorsiflexion is {value}",
    ),
    Sign("in_toeing", "toe_out_deg", LOW, "stance", "{side} foot is turned inward: its toe-out is {value}"),
    Sign("out_toeing", "toe_out_deg", HIGH, "stance", "{side} foot is turned out by {value}"),
    Sign("circumduction", "circumduction_m", HIGH, "swing", "{side} foot swings out by {value}"),
    Sign("hip_hike", "hip_rise_deg", HIGH, "swing", "{side} hip rises by {value} in swing"),
    Sign("pelvic_drop", "hip_rise_deg", LOW, "swing", "{side} hip drops in swing: its rise is {value}"),
    Sign("trunk_lean", "trunk_lean_deg", HIGH, "cycle", "The trunk leans {value} to the {side}"),
    Sign("trunk_sway", "trunk_sway_deg", HIGH, "cycle", "The trunk sways over {value} from side to side"),
    Sign("forward_lean", "trunk_forward_deg", HIGH, "cycle", "The trunk leans {value} forward"),
    Sign("backward_lean", "trunk_forward_deg", LOW, "cycle", "The trunk leans backward: its forward lean is {value}"),
    Sign("reduced_arm_swing", "arm_swing_deg", LOW, "cycle", "{side} arm swings over only {value}"),
    _uneven("knee_peak_difference_deg", LOW, "swing", "{side} knee bends {value} {than} in swing"),
    _uneven("knee_least_difference_deg", HIGH, "stance", "{side} knee is {value} {than} bent in stance"),
    _uneven("thigh_ahead_difference_deg", HIGH, "swing", "{side} thigh rises {value} {than} in swing"),
    _uneven("thigh_behind_difference_deg", LOW, "stance", "{side} thigh reaches back {value} {than}"),
    _uneven("foot_lift_difference_m", LOW, "swing", "{side} ankle lifts {value} {than}"),
    _uneven("ankle_push_difference_deg", HIGH, "stance", "{side} ankle points down {value} {than} at push-off"),
    _uneven("hip_rise_difference_deg", HIGH, "swing", "{side} hip rises {value} {than} in swing"),
)

_UNIT_WORDS = {"deg": (" degrees", 0), "m": (" m", 2), "m/s": (" m/s", 2), "%": ("%", 0)}


def said(value: float, unit: str, with_unit: bool = True) -> str:
    words, digits = _UNIT_WORDS[unit]
    return f"{round(value, digits) + 0.0:.{digits}f}{words if with_unit else ''}"  # adding 0 turns -0 into 0


def sentence(sign: Sign, side: str | None, value: float, normal: tuple[float, float], unit: str) -> str:
    other = {"left": "right", "right": "left", None: None}[side]
    low, high = (said(end, unit, with_unit=False) for end in normal)
    if sign.comparatives:
        what = sign.words.format(
            side=side, other=other, value=said(abs(value), unit), than=sign.comparatives[int(value > 0)]
        )
        usual = f"up to {high}"
    else:
        what, usual = sign.words.format(side=side, value=said(value, unit)), f"{low} to {high}"
    return f"{what[0].upper()}{what[1:]}; {usual} is usual at this speed."
