"""The page of alarms, from their table."""

from controller.core.alarm_table import ALARMS, AlarmRow, Effect

_GUIDE = """# Alarms

On call? Start with [When an alarm comes](operator.md).

Alarms follow ISA-18.2. An alarm's id is its kind, followed by its pump, sensor or bus if it has one: `pump-trip:P1`.
[Faults](faults.md) says how each is detected. `python -m dutypoint.reference` writes this page from the alarm table.

| Rule | Meaning |
|---|---|
| Delay | The first time in the table. The cause must last that long before the alarm is raised and its effect acts |
| To clear | The second time. The cause must be gone for that long. A level, pressure or load must also come back some way past its limit |
| Latching | It stays listed, across restarts, until it has cleared and been acknowledged. Others leave the list when they clear |
| Acknowledge | `dutypoint ctl STATION ack ID`, or `ack all`. It changes nothing in the control |
| Shelve | `dutypoint ctl STATION shelve ID 2 h` silences it for up to 24 h. Its effect still acts, and it is announced again if it still stands |
| Cannot be checked | An alarm does not clear while the sensor, drive or stage that showed it is lost, even across a restart. Its message names what is lost. When that returns, the time to clear starts after 10 s. A delay that was running waits |
| Stand-ins | A twin always stands in. So does a float that proves which side of the limit the level is, and a remote gauge for the header's. An alarm that came while a sensor was already lost can clear without it |
| Withdraw | `dutypoint ctl STATION reset ID` takes an alarm that cannot be checked off the list. Nobody is told "Back to normal". It returns if its cause is seen again |
| One cause, one alarm | An alarm is not announced while one that explains it stands, such as a trip during a power cut. Its effect still acts |

| Kind | Priority | Delay, and to clear | Effect | Message | What to do |
|---|---|---|---|---|---|
"""


def alarm_page() -> str:
    return _GUIDE + "".join(_row(kind, row) for kind, row in ALARMS.items())


def _row(kind: str, row: AlarmRow) -> str:
    effects = [row.effect.value] * (row.effect is not Effect.NONE) + ["latches"] * row.latching
    times = f"{row.delay:g} s, {row.clear_delay:g} s"
    cells = (f"`{kind}`", row.priority, times, "; ".join(effects), row.message.format("NAME"), row.advice)
    return f"| {' | '.join(cells)} |\n"
