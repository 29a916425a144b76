"""One made gyroscope in the layouts of sensors' and apps' exports. Each takes times and (samples, 3) rates."""

from datetime import datetime, timedelta

import numpy as np
from scipy.spatial.transform import Rotation

GRAVITY = [0.3, 9.8, -0.4]
XYZ = "XYZ"


def table(header, *columns, delimiter=","):
    """A column is a list of cells, or an array of one or more. The shorter ones end in empty cells."""
    cells = []
    for column in columns:
        for values in np.asarray(column).reshape(len(column), -1).T.tolist():
            cells.append([f"{value:.10g}" if isinstance(value, float) else str(value) for value in values])
    length = max(map(len, cells))
    rows = zip(*(column + [""] * (length - len(column)) for column in cells), strict=True)
    return "\n".join([header, *map(delimiter.join, rows), ""])


def ticks(times_s, per_s, start=0, period=2**63 - 1):
    return (start + np.round(times_s * per_s).astype(np.int64)) % period


def counter(times_s):
    return (65_500 + np.arange(len(times_s))) % 2**16


def at_rest(times_s):
    return np.tile(GRAVITY, (len(times_s), 1))


def dates(times_s, form, start=datetime(2024, 2, 29, 23, 59, 58)):
    """Over midnight, and into another month."""
    moments = [start + timedelta(seconds=time_s) for time_s in times_s]
    return [moment.strftime(form.replace("%3f", f"{moment.microsecond // 1000:03}")) for moment in moments]


def xsens(preamble, names, times_s, rates, *clock):
    names = ["PacketCounter", *names, *(f"{kind}_{axis}" for kind in ("Acc", "Gyr") for axis in XYZ)]
    return table(preamble + "\t".join(names), counter(times_s), *clock, at_rest(times_s), rates, delimiter="\t")


def mtw(times_s, rates, preamble="// Start Time: Unknown\n// Update Rate: 100.0Hz\n// Firmware Version: 4.6.0\n"):
    names = ["SampleTimeFine", "Year", "Second", "UTC_Nano", "UTC_Hour", "UTC_Minute", "UTC_Second"]
    return xsens(preamble, names, times_s, rates, np.full((len(times_s), len(names)), ""))


def mti(times_s, rates):
    preamble = "// General information:\n//  MT Manager version: 2022.2.0\n// Coordinate system: ENU\n"
    return xsens(preamble, ["SampleTimeFine"], times_s, rates, ticks(times_s, 10**4, 863_990_000, 864_000_000))


def mti_utc(times_s, rates):
    of_day_ms = ticks(times_s, 1000, 86_398_000, 86_400_000)
    parts = np.c_[of_day_ms % 1000 * 10**6, of_day_ms // 3_600_000, of_day_ms // 60_000 % 60, of_day_ms // 1000 % 60]
    return xsens("", ["UTC_Nano", "UTC_Hour", "UTC_Minute", "UTC_Second"], times_s, rates, parts)


def dot(times_s, rates, names="Gyr_X,Gyr_Y,Gyr_Z"):
    header = (
        "sep=,\nDeviceTag:,shank\nFirmwareVersion:,3.0.0\nStartTime: ,2025-07-11_20:06:00_086 WEST\n© Movella\n\n"
        f"PacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z,{names},"
    )
    clock = ticks(times_s, 10**6, 2**32 - 1_234_567, 2**32)
    return table(header, counter(times_s), clock, at_rest(times_s), rates, [""], delimiter=", ")


def dot_deltas(times_s, rates):
    quaternions = Rotation.from_rotvec(rates * times_s[1], degrees=True).as_quat(scalar_first=True)
    return dot(times_s, quaternions, "dq_W,dq_X,dq_Y,dq_Z")


def delsys_channels(times_s, sensors):
    """The sensor, name, times and values of each. EMG runs faster, and so its columns are longer."""
    emg_times_s = np.arange(0, times_s[-1], times_s[1] / 1.7)
    for sensor, rates in sensors.items():
        yield sensor, "EMG 1 (mV)", emg_times_s, np.sin(900 * emg_times_s)
        yield sensor, "ACC X (G)", times_s[::2], at_rest(times_s[::2])[:, 0]
        for axis, values in zip(XYZ, rates.T, strict=True):
            yield sensor, f"GYRO {axis} (deg/s)", times_s, values


def emgworks(times_s, rates, others=None, zero_padded=False):
    channels = list(delsys_channels(times_s, {"R TIBIALIS ANTERIOR": rates} | (others or {})))
    lines, names, columns = [], [], []
    for sensor, name, own_times_s, values in channels:
        label = f"{sensor}: {name.split(' (')[0].replace(' ', '.')} 3"
        rate_hz = 1 / own_times_s[1]
        lines.append(f"Label: {label} Sampling frequency: {rate_hz:e} Number of points: {len(values)} X start: 0")
        lines += ["System Gain: 1", "A/D Gain: 1", "Bit Resolution: 1", "Bias: 0", "HP Cutoff: 0", "LP Cutoff: 0"]
        names.append(f'X[s],"{label}"')
        padding = len(channels[0][3]) - len(values) if zero_padded else 0
        columns.append(np.pad(np.c_[own_times_s, values], ((0, padding), (0, 0))))
    return table("\n".join([*lines, ",".join(names)]), *columns)


def discover(times_s, rates, others=None, timed=True, name="Avanti Sensor 1 (75923)"):
    rows, columns, last_sensor = [[], [], [], [], []], [], None
    for sensor, channel, own_times_s, values in delsys_channels(times_s, {name: rates} | (others or {})):
        owner = [sensor, "sensor mode: 65"] if sensor != last_sensor else ["", ""]
        about = [channel, f"{1 / own_times_s[1]:.4f} Hz", f"{own_times_s[1]:.6f} s"]
        time_cells = [*owner, f"{channel.split(' (')[0]} Time Series (s)", "", ""]
        for cells in [time_cells, ["", "", *about]] if timed else [owner + about]:
            for row, cell in zip(rows, cells, strict=True):
                row.append(cell)
        columns.append(np.c_[own_times_s, values] if timed else values)
        last_sensor = sensor
    top = "Application:, Trigno Discover (2.1.0.7)\nDate/Time:, 3/1/2024 10:15:00 AM\nCollection Length (seconds):, 4"
    return table("\n".join([top, *map(", ".join, rows)]), *columns, delimiter=", ")


def metabase(times_s, rates, unit="deg/s"):
    header = f"epoch (ms),time (-08:00),elapsed (s),x-axis ({unit}),y-axis ({unit}),z-axis ({unit})"
    return table(header, ticks(times_s, 1000, 16 * 10**11), dates(times_s, "%Y-%m-%dT%H.%M.%S.%3f"), times_s, rates)


def sensor_logger(times_s, rates):
    return table("time,seconds_elapsed,z,y,x", ticks(times_s, 10**9, 17 * 10**17), times_s, rates[:, ::-1])


def phyphox(times_s, rates, name="Gyroscope {} (rad/s)"):
    names = ["Time (s)", *map(name.format, "xyz"), "Absolute (rad/s)"]
    return table(",".join(f'"{name}"' for name in names), times_s, rates, np.linalg.norm(rates, axis=1))


def sensorlog(times_s, rates):
    """It has the same turning twice, and a time for each."""
    header = "loggingTime(txt),gyroTimestamp_sinceReboot(s),{},motionTimestamp_sinceReboot(s),{}".format(
        *(",".join(f"{name}{axis}(rad/s)" for axis in XYZ) for name in ("gyroRotation", "motionRotationRate"))
    )
    return table(header, dates(times_s, "%Y-%m-%d %H:%M:%S.%3f +0100"), 900 + times_s, rates, times_s, rates + 1)


def with_units_below(times_s, rates):
    return table("Date;Time;X;Y;Z\n;;°/s;°/s;°/s", dates(times_s, "%d.%m.%Y;%H:%M:%S,%3f"), rates, delimiter=";")


LAYOUTS = {
    "mtw": mtw,
    "mti": mti,
    "mti_utc": mti_utc,
    "dot": dot,
    "dot_deltas": dot_deltas,
    "emgworks": emgworks,
    "emgworks_zero_padded": lambda *sensor: emgworks(*sensor, zero_padded=True),
    "discover": discover,
    "discover_untimed": lambda *sensor: discover(*sensor, timed=False),
    "discover_decimal_comma": lambda *sensor: discover(*sensor).replace(",", ";").replace(".", ","),
    "metabase": metabase,
    "sensor_logger": sensor_logger,
    "phyphox": phyphox,
    "phyphox_units_alone": lambda *sensor: phyphox(*sensor, name="{} (rad/s)"),
    "sensorlog": sensorlog,
    "units_below": with_units_below,
    "spaces": lambda *sensor: table("# t gx gy gz", *sensor, delimiter="  "),
}
