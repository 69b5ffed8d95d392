"""One case at length: its files, Dutypoint's events, and both runs as a trace and a plot."""

import csv

import yaml

from benchmarks.campaign.draw import with_nameplate_only
from benchmarks.campaign.judge import judge
from benchmarks.campaign.run import informed_record, run
from controller.core.scan import Controller
from simulator.events import COMMANDS, PUMP_FAULTS
from simulator.trace import trace_row

_PANELS = {
    "pressure": ("delivery_pressure_pa", "header_head_m"),
    "level": ("source_level_m", "header_head_m"),
    "tank": ("tank_level_m", "header_head_m"),
    "flow": ("main_flow_m3s", "header_head_m"),
    "differential_pressure": ("differential_pressure_pa", "header_head_m"),
}
_HEAT_PANELS = ("return_temperature_k", "load_w")


def show(case, folder, reasons_every=None, nameplate=False):
    told = with_nameplate_only(case) if nameplate else case
    ours, plain = show_runs(case, told, folder, reasons_every, run)
    return judge(case, ours, plain, informed_record(case) if nameplate else None)


def show_runs(case, told, folder, reasons_every, run):
    """Dutypoint's record and the plain controller's. Dutypoint is given the file of `told`."""
    folder.mkdir(parents=True, exist_ok=True)
    scenario = case.scenario | {"plant": {"station": "true.yaml"} | case.scenario["plant"]}
    for name, content in (("station", told.file), ("true", case.true_file), ("scenario", scenario)):
        text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None, width=110)
        (folder / f"{name}.yaml").write_text(text)
    _describe(case)
    traces, stood = {"dutypoint": [], "plain": []}, set()

    def watch(plant, outputs, controller):
        traces["dutypoint"].append(trace_row(plant))
        for event in outputs.events:
            print(f"{plant.time - 1:6.0f} s  {event.kind:7} {event.subject}: {event.message}")
        standing = {f"{kind} {name}" for name, pump in plant.pumps.items() for kind in pump.drive.faults}
        events = (event for event in plant.scenario.events if _stands_on_station(event, plant.time))
        standing |= {f"{event.kind} {event.target}".strip() for event in events}
        panel = plant.panel
        standing |= {"generator"} if panel.generator and panel.generator.running else set()
        standing |= {"backup floats"} if panel.backup and panel.backup.active else set()
        for change, faults in (("begins", standing - stood), ("ends", stood - standing)):
            if faults:
                print(f"{plant.time - 1:6.0f} s  PLANT   {change}: {', '.join(sorted(faults))}")
        stood.clear()
        stood.update(standing)
        if reasons_every and plant.time % reasons_every == 0:
            print(f"{plant.time - 1:6.0f} s  reason  {controller.status().reason}")

    ours = run(told, Controller, watch)
    plain = run(case, observer=lambda plant, *_: traces["plain"].append(trace_row(plant)))
    for name, rows in traces.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
    _plot(case, traces, ours.alarms, folder / "plot.png")
    for name, record in (("Dutypoint", ours), ("Plain", plain)):
        starts = ":".join(str(len(times)) for times in record.starts.values())
        amounts = f"{record.energy / 3.6e6:.2f} kWh, {record.volume:.1f} m³, starts {starts}"
        print(f"{name}: {amounts}, spilled {record.spill:.1f} m³, short for {record.short:.0f} s")
    print(f"Files, traces and plot.png are in {folder}")
    return ours, plain


def _stands_on_station(event, time):
    """A pump's own faults are read from the pump, since `lead` names none."""
    return event.kind not in (*PUMP_FAULTS, *COMMANDS, "power_cut") and 0 < time - event.at <= (
        event.lasts or time
    )


def _describe(case):
    true, file = case.true_file, case.file
    print(
        case.title, "| sensors:", *file["sensors"], "|", *(key for key in ("vessel", "bypass") if key in file)
    )
    print("main:", true["main"][0], "friction", true["friction_factor"])
    print(
        "head:", *(pump["head_factor"] for pump in true["pumps"].values()), "| noise", case.scenario["noise"]
    )
    for key, value in (case.scenario["plant"] | {"events": case.scenario["events"]}).items():
        print(f"{key}: {value}")


def _plot(case, traces, alarms, path):
    from matplotlib.figure import Figure

    speeds = [f"{name}_speed" for name in case.file["pumps"]]
    panels = [
        *([column] for column in _PANELS.get(case.mode, _HEAT_PANELS)),
        ["main_flow_m3s", "load_m3s"],
        speeds,
    ]
    figure = Figure(figsize=(15, 8), layout="tight")
    axes = figure.subplots(len(panels), len(traces), sharex=True, sharey="row")
    for column, (name, rows) in zip(axes.T, traces.items(), strict=True):
        column[0].set_title(f"{case.title}: {name}")
        for axis, names in zip(column, panels, strict=True):
            for key in names:
                axis.plot([row["time_s"] for row in rows], [row[key] for row in rows], lw=0.8, label=key)
            axis.legend(loc="upper right", fontsize=7)
            axis.grid()
    for time, alarm, true in alarms:
        axes[0, 0].axvline(time, color="grey" if true else "red", lw=0.6)
        axes[0, 0].annotate(alarm, (time, 0.02), xycoords=("data", "axes fraction"), rotation=90, size=7)
    figure.savefig(path, dpi=75)
