"""Where pumps and a system curve meet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from controller.hydraulics.pump import Pump
from controller.hydraulics.roots import root

SystemCurve = Callable[[float], float]  # the lift needed at a flow


@dataclass(frozen=True, slots=True)
class OperatingPoint:
    flow: float
    lift: float
    flows: tuple[float, ...]  # through each pump


def operating_point(
    pumps: Sequence[Pump], speeds: Sequence[float], system: SystemCurve, series: bool = False
) -> OperatingPoint:
    """In parallel, flows add at one lift. In series, lifts add at one flow."""
    running = list(zip(pumps, speeds, strict=True))
    if series:
        turning = [(pump, speed) for pump, speed in running if speed > 0]

        def spare(flow: float) -> float:
            # A pump that would hold the flow back is passed by its bypass check valve.
            return sum(max(pump.lift(flow, speed), 0.0) for pump, speed in turning) - system(flow)

        most = max((pump.curve.zero_head_flow * speed for pump, speed in turning), default=0.0)
        flow = root(spare, 0.0, most) if spare(0.0) > 0 else 0.0
        return OperatingPoint(flow, system(flow), tuple(flow if speed > 0 else 0.0 for speed in speeds))

    flows = [0.0] * len(running)

    def shortfall(lift: float) -> float:
        flows[:] = [pump.flow_at(lift, speed, q) for (pump, speed), q in zip(running, flows, strict=True)]
        return system(sum(flows)) - lift

    static = system(0.0)
    highest = max((p.head_factor * p.curve.peak_head * speed**2 for p, speed in running), default=static)
    lift = root(shortfall, static, max(highest, static), 1e-5)
    if abs(shortfall(lift)) > 1e-3 * (highest - static) > 0:
        # At a drooping curve's peak its flow jumps to nothing. The system takes a part of that jump.
        step = 2e-5 * (highest - static)
        less, more = ([p.flow_at(at, speed) for p, speed in running] for at in (lift + step, lift - step))
        part = root(lambda x: system(sum(less) + x * (sum(more) - sum(less))) - lift, 0.0, 1.0)
        flows = [low + part * (high - low) for low, high in zip(less, more, strict=True)]
    return OperatingPoint(sum(flows), lift, tuple(flows))


def lift_at(pumps: Sequence[Pump], speeds: Sequence[float], flow: float, series: bool = False) -> float:
    """The lift that pumps make when customers set the flow."""
    running = [(pump, speed) for pump, speed in zip(pumps, speeds, strict=True) if speed > 0]
    if series:
        return sum(max(pump.lift(flow, speed), 0.0) for pump, speed in running)
    if len(running) == 1:
        return max(running[0][0].lift(flow, running[0][1]), 0.0)
    highest = max((p.head_factor * p.curve.peak_head * speed**2 for p, speed in running), default=0.0)
    return root(lambda lift: sum(p.flow_at(lift, speed) for p, speed in running) - flow, 0.0, highest, 1e-4)
