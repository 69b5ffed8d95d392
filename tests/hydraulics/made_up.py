"""Made-up pumps for the hydraulics tests."""

from controller.hydraulics.curve import PumpCurve
from controller.hydraulics.fluid import water
from controller.hydraulics.motor import Motor
from controller.hydraulics.pipes import Pipe, Pipeline
from controller.hydraulics.pump import Pump

FT, INCH, GPM, HP, PSI = 0.3048, 0.0254, 6.30901964e-5, 745.69987158, 6894.757293168
WATER = water()
NO_PIPES = Pipeline([], WATER)


def random_curve(chance, droop=0.0, first=0):
    """A parabola of head through a random BEP. With `droop` it first rises from shut-off."""
    flow, head, rise = chance.uniform(0.005, 0.5), chance.uniform(20, 40), chance.uniform(0.15, 0.45)
    best = chance.uniform(0.55, 0.88)
    shares = [0.2 * i for i in range(first, 8)]
    return PumpCurve(
        [flow * x for x in shares],
        [head * (1 + rise * (1 - x * x) + droop * x * (1 - x)) for x in shares],
        [best * x * (2 - x) for x in shares],
        [2 + 3 * x * x for x in shares],
    )


def install(curve, k=0.0, **keys):
    """With `k`, behind fittings that the BEP flow passes at about 2 m/s."""
    branch = Pipeline([Pipe(5, 0.8 * curve.bep_flow**0.5, 130, k=k)], WATER) if k else NO_PIPES
    return Pump("P", curve, Motor(15000 * curve.bep_flow * curve.bep_head, 0.93), NO_PIPES, branch, **keys)
