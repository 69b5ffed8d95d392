"""A case from its seed: a drawn station, the features fitted to it, one or two faults, and perhaps a lie."""

from dataclasses import dataclass
from random import Random

from benchmarks.campaign.draw import Case, draw_station
from benchmarks.campaign.features.faults import draw_faults
from benchmarks.campaign.features.fittings import FITTINGS, Site
from benchmarks.campaign.features.lies import LIES, RHYTHMS

# Wells have most of the features, and tanks most of the rest.
MODES = {
    "level": 56, "pressure": 20, "tank": 14, "flow": 4, "differential_pressure": 4, "temperature": 1,
    "differential_temperature": 1,
}  # fmt: skip
HOURS = 1.5
LIE_EVERY = 10  # seeds


@dataclass
class FeatureCase(Case):
    features: list
    faults: list  # in words; their events are in the scenario
    restarts: list  # each has `at` and `outage`, in seconds
    watchdog: float | None  # seconds of an outage after which the pumps stop; else they carry on
    lie: dict | None  # its `stage`, `name`, `rhythm` and `at`

    @property
    def title(self):
        lie = [f"lie {self.lie['stage']}/{self.lie['name']}/{self.lie['rhythm']}"] if self.lie else []
        features, troubles = " ".join(self.features), " + ".join(self.faults + lie)
        return f"{self.seed} {self.mode} {len(self.file['pumps'])}×{self.gear} [{features}] {troubles}"


def draw(seed, hours=HOURS):
    """A seed that ends in 9 has a lie."""
    random, seconds = Random(f"features {seed}"), round(3600 * hours)
    mode = random.choices(list(MODES), list(MODES.values()))[0]
    case, design = draw_station(random, seed, mode, "own", seconds, faulty=False)
    site = Site(random, case, design, seconds)
    for fit, chance, modes in FITTINGS:
        if mode in modes and random.random() < chance:
            fit(site)
    faults = draw_faults(site)
    site.events.sort(key=lambda event: float(event["at"].split()[0]))
    lie = _lie(site) if seed % LIE_EVERY == LIE_EVERY - 1 else None
    restarts = _restarts(site) if random.random() < 0.4 else []
    features = site.features + ["restart"] * bool(restarts)
    watchdog = random.choice([None, 5.0, 10.0])
    return FeatureCase(
        **vars(case), features=features, faults=faults, restarts=restarts, watchdog=watchdog, lie=lie
    )


def _lie(site):
    random = site.random
    stage = random.choice(list(LIES))
    rhythm = "always" if random.random() < 0.6 else random.choice([it for it in RHYTHMS if it != "always"])
    return {"stage": stage, "name": random.choice(list(LIES[stage])), "rhythm": rhythm, "at": site.early()}


def _restarts(site):
    """Most come soon after something else has happened, when there is most to forget."""
    random, restarts = site.random, []
    for _ in range(random.choice([1, 1, 2, 3])):
        after = float(random.choice(site.events)["at"].split()[0]) + random.uniform(1, 600)
        at = after if random.random() < 0.7 else site.seconds * random.uniform(0.1, 0.8)
        outage = random.randint(2, 60) if random.random() < 0.5 else 0
        restarts.append({"at": round(min(at, 0.9 * site.seconds)), "outage": outage})
    return sorted(restarts, key=lambda restart: restart["at"])
