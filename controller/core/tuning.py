"""Every tuning number of the scan, with its unit and its reason, under the module that first uses it.

A speed is a share of rated speed. BEP is a pump's best efficiency point. A review is the slower
part of the scan.
"""

TINY = 1e-9  # any unit: keeps a divisor from zero, and a comparison clear of rounding
MINUTE = 60.0  # s
HOUR = 3600.0  # s
DAY = 86400.0  # s

# --- alarms/annunciator
RESUME_WITHIN = 30.0  # s: for a detector to find the cause of a stored alarm again

# --- diagnostics/burst
BURST_WITHIN = 12.0  # s: a hydrant is opened more slowly, for fear of surge
USUAL_FLOW_LAG = 300.0  # s: the flow of the last few minutes
BURST_LEAP = 0.36  # of design flow: more than customers add at once
OWN_RISE = 0.05  # of the lift: a rise in the header that can explain more flow
BURST_SETTLING = 40.0  # s: of good supply before the flow counts as a base
BEYOND_DESIGN = 1.35  # of design flow: more than it was built for
BEYOND_USUAL = 1.25  # times the most that it has usually given
BURST_DRAWDOWN = 1.3  # times the usual drawdown
USUAL_DRAWDOWN_GROWTH = 1.05  # times in each run: the most that the usual drawdown grows
DRAINING_STEP = 40.0  # s: between looks at a header that should stand still
SURGE_LASTS = 4.0  # times the water column's time constant: after a stop, before the header is watched
DRAINING_FALL = 0.01  # of the lift: lost between two looks

# --- diagnostics/changeover
NULL_TESTS = 3  # tests in a row: its start, a change-over, and the change back
MISSING_PUMP = 0.5  # of one pump's flow: lacking at the meter even if the pumps are weak
METER_TEST = 90.0  # s: the longest that a pump rests for this test

# --- diagnostics/cross_check
GAUGE_ZERO = 0.6  # m: a header gauge that reads less reads nothing
SUDDEN_ZERO = 3.0  # m: a fall from this to nothing, between two reviews, is more than noise
TEMPERATURE_JUMP = 4.0  # K between two reviews: faster than a sensor in its pocket can follow
ICE = 273.65  # K: a reading under it, after such a jump, is a transmitter at the foot of its range
FROZEN_HEAD = 0.12  # of the lift: a move in the expected head that any live gauge would show
FROZEN_LEVEL = 0.2  # m: the same for a level
SEWER_HOLDS = 0.6  # of the way down to the stop level: the same for a level that should fall
FROZEN_FLOW = 0.3  # of BEP flow: the same for a meter
# of the flow and the power: the pumps go on as they were, so the pressure cannot have gone
PUMPING_KEPT = 0.7

# --- diagnostics/derag
RAGGED = 0.05  # of BEP head: a loss that noise does not explain, and that costs about a tenth of the flow
CLEAN_MEMORY = 600.0  # s: over which a pump that does better than it did when clean is believed
RAG_DOUBT_MEMORY = 43200.0  # s: what upsets the measure of a clog comes daily, and must outlast a night
REVERSAL_STARTS = 3  # starts left this hour: one backwards, one to go on pumping, and one in hand
CLEANING_WAIT = 60.0  # s: beyond its rest, for a pump to stop or to get a place to run backwards
RAG_SAMPLE = 20.0  # s: of steady running, over which a meter or a draw is averaged
RAG_DRAWDOWN_DOUBT = 0.15  # of the flow: a drawdown test with a larger error says nothing of rags

# --- diagnostics/envelope
SHARE_GAIN = 0.15  # each review: at low flow one estimate is noisy enough to restart an alarm's delay
METERED_AOR_MARGIN = 0.03  # of BEP flow: a meter's own error
ESTIMATED_AOR_MARGIN = 0.06  # of BEP flow: and the least error of a flow from the curves
UNLEARNED_AOR_MARGIN = 0.15  # of BEP flow: the same for a booster, where nothing corrects the curves
OVERLOAD_ALARM = 1.1  # of the motor's limit: more than a power reading is out by
NEARLY_OVERLOADED = 0.97  # of the motor's limit: under it, speed is given back
OVERLOADED = 1.03  # of the motor's limit: over it, the pump is slowed
SLOWING = 0.02  # of rated speed in each review
CEILING_RECOVERY = 0.005  # of rated speed in each review
CAVITATION_LASTS = 60.0  # s: with less NPSH than it needs, though slowed
# NPSHa over NPSHr: under the first a pump is slowed, and over the second given speed back
NPSH_BAND = (1.03, 1.08)

# --- diagnostics/evidence
CURVE_TOLERANCE = 0.04  # of the head: a learned curve's error away from where it was learned
DRY_POWER = 0.55  # of the shaft power at shut-off: a pump in air takes a fifth or so
POWER_CONTRAST = 1.2  # times the power at shut-off: with less, power says nothing about flow
SHUT_POWER = 0.3  # of the way from shut-off power to the expected
DRY_CURRENT = 0.6  # of its usual current: little more than magnetises the motor
SHUT_CURRENT = 0.82  # of its usual current: as an under-current relay is set

# --- diagnostics/no_flow
EXPLAINED = 0.02  # of the lift: the curves and the meter agree, so every pump delivers
ODD_DRAW = 0.85  # of another running pump's draw: more than two drives' readings differ by
FALLING = 0.001  # of the lift each second: the header is losing its pressure
NO_FLOW = 0.05  # of BEP flow: less is none
DUE_FLOW = 0.15  # of BEP flow: a pump that should give this, and gives none, is suspect
DRY_TEST = 12.0  # s: longer than a slug of air, and short enough to save a seal
UNPROVED_DRY_TEST = 60.0  # s: time for the level to show that it delivers after all
FULL_SPEED_TEST = 12.0  # s: at full speed with no flow
DEAD_HEAD_TEST = 28.0  # s: in all, for a long main to start moving
TEST_PAUSE = 20.0  # s: for which a test waits while an overshoot has shut every check valve
MOST_DERATED = 0.6  # of its head: a pump that is weaker than this is not merely worn
DERATING_STEP = 0.04  # of its head in each review: about 2 % more speed
DERATING_RECOVERY = 0.004  # of its head in each review: slowly enough for learning to take its place
IDLE_DRAW = 1.15  # times its power at shut-off: more shows that it does deliver
HAND_DEAD_HEAD = 60.0  # s: that a pump in hand may turn with no flow

# --- diagnostics/performance
TREND_LAG = 16.0  # s: the filter on a value whose changes are watched
TREND_LEARNING = 60.0  # s: what is so from the first minute is the file's error, not a fault
TREND_MEMORY = 200.0  # s: a slower change is drift, and is got used to
LEAK_STEP = 0.55  # of a sudden loss: a leak hides less head than a clog takes
DEPARTURE_LASTS = 40.0  # s: longer than a surge, or than air passing through
IMPOSSIBLE_GAIN = 0.18  # of the head: no pump gets this much better
BURST_GAIN = 0.25  # of the head: less lift than this can be another station that stops on a shared main
SUDDEN_LOSS = 0.07  # of the head: a loss that wear, noise and the curve's shape do not explain
SHARED_LOSS = 0.5  # the power of the number running by which it shrinks
SUDDEN_DRAW = 0.08  # of its usual draw: the same for power or current
TELLING_SPEED = 0.5  # of rated speed: under it the motor's own losses move the draw by as much
HONEST_DRAW = 0.03  # of its usual draw: the pump itself is as it was
COMPARISON = 300.0  # s: the longest wait for another pump to run steadily in its place
AVOIDED_FOR = 21600.0  # s: a pump that has left its curve is then tried again
COMPARISON_REST = 1800.0  # s: before pumps are changed over for a comparison again

# --- estimation/balance
LEAST_SLOPE = 0.1  # of BEP head over BEP flow: keeps Newton's step finite on a flat or drooping curve
BALANCE_ROUNDS = 6  # rounds: enough from a cold start
BALANCED = 0.04  # of BEP flow: after a step this small, the error left is about its square
SURELY_SHUT = 1.15  # times its peak head: no pump is this much better than its curve
POWER_NUDGE = 0.05  # of BEP flow: the step over which the power's slope is taken
POWER_DEVIATION = 0.05  # of the power: how far a real pump is likely to be from its curve
HEAD_DEVIATION = 0.03  # of the peak head: the same for head
LONGEST_FLOW_STEP = 0.3  # of BEP flow in one scan: Newton's method overshoots on a bent curve

# --- estimation/basin
MOST_LOAD = 1.5  # times all the pumps' BEP flow: a bound on a guessed load
OBSERVER_WARM_UP = 4  # responses: over which the first guess at the load is corrected more quickly
OBSERVER_FIRST_AGE = 10.0  # s: the warm-up's start, so that one reading cannot throw the load
SHORTEST_FIX = 3  # responses: a miss over less time says little of the load
LEAST_LOAD = 0.02  # of BEP flow: a guessed load that still fills the well in the end
LEVEL_JUMP = 0.24  # m: more than a wave, so the reading itself has been corrected
STILL_MEMORY = 10  # responses: for which the load before a reading stopped is remembered
FIRST_BLIND_LOAD = 0.1  # of BEP flow: the least that is assumed when a transmitter fails
FLOAT_TRAVEL = 0.025  # m: between where a float makes and where it opens
BLIND_LEAN = 0.15  # of the load: by which dead reckoning leans towards pumping

# --- estimation/calibration
# times the file's head or efficiency: beyond them it is a fault, not the file's error
FACTOR_BOUNDS = (0.6, 1.25)
# on the static lift, and the logarithms of friction, area and upper area: wide enough for a sewer that
# backs up
STATION_BOUNDS = ((-0.5, 0.5), (-1.2, 1.2), (-0.9, 0.9), (-0.5, 2.5))
COMMON_ERROR = 0.08  # of head or efficiency: the file's likely error, shared by pumps of one kind
OWN_ERROR = 0.04  # of head or efficiency: and each pump's own
STATION_ERRORS = (0.08, 0.35, 0.2, 0.6)  # the file's likely errors in those four
GUESSED_ERRORS = (0.2, 0.7)  # the same for static lift and friction, where the file gives no main
NEAR_FILE = 0.3  # of each likely error: within it, the learned values are no surer than the file's
SAME_DRAWDOWN = 0.03  # of the drawdown by the file: and they predict nothing else
WEAR_DRIFT = 0.004  # of a factor in a day: how fast a pump may wear
STATION_DRIFTS = (0.03, 0.02, 0.005, 0.05)  # in a day, for those four: an outlet's level moves most
UPPER_AREA_BAND = (0.45, 0.75)  # of the way up the working band: where the upper area takes over
TELLING_FLOW = 0.25  # of BEP flow: under it a meter's error hides the curve
SCATTER_GAIN = 0.15  # each test: the scatter is that of the last seven
MOST_SCATTER = 4.0  # times what was expected: a bound on it
HEAD_NOISE = 0.012  # of the lift: the error in one sample's
SYSTEM_NOISE = 0.025  # of BEP head: the same for the system curve, whose outlet moves
POWER_NOISE = 0.015  # of the power: the error in one sample's
UNMETERED_POWER_NOISE = 2.5  # times that, where power alone would be taken for flow
DOUBTFUL_LOSS = 0.08  # of the power: where the motor's losses may be out by more, power teaches nothing
POWER_FLOOR = 0.006  # of the motor's rating: the part of that error which does not shrink with power
LOAD_WANDER = 0.12  # of the load: by which it may change between two samples
DRAWDOWN_NOISE = 0.05  # of the flow: the error in one drawdown test, with a steady load

# --- estimation/control_floats
PAST_FLOAT = 0.01  # m: to which side of a float the reckoned level is kept, clear of rounding

# --- estimation/drives
LIMIT_PROBE = 0.01  # of rated speed: asked for beyond a drive's own limit
OFF_REFERENCE = 0.04  # of rated speed: more than slip and rounding can explain
LOWEST_TOP = 0.75  # of a pump's greatest speed: a drive set for 50 Hz on a 60 Hz motor still gives 0.83
TIMED_RAMP = 0.25  # of rated speed: a shorter climb is too coarse to time
LONGEST_RAMP = 300.0  # s: a bound on a learned ramp
STILL_SPEED = 0.004  # of rated speed in a review: slower than the slowest ramp
LIMIT_HELD = 12.0  # s: off its reference and not moving, so it is at a limit of its own

# --- estimation/kalman
KALMAN_ROUNDS = 3  # rounds: of linearising again, for a first guess that is far out
LINEAR_STEP = 0.03  # of a parameter: over less, the first linearisation holds
TRIAL_SAMPLES = 8  # samples: over which a new estimate must predict as well as the old one
ROLLBACK_RATIO = 1.5  # times the old estimate's miss: worse than chance would make it
PARAMETER_NUDGE = 0.005  # of a parameter: the step over which its effect is taken
OUTLIER = 2.5  # standard deviations: beyond them a sample is given less weight
SURPRISE_WIDENING = 0.004  # of its prior variance: added to a parameter by a sample that it fails to explain

# --- estimation/lags
LAG_CHOICES = (0.0, 2.0, 4.0, 8.0, 16.0)  # s: the lags that are tried; transmitters are seldom damped by more
LAG_STEP = 0.08  # of a pump's rating in one review: a start or a stop, not noise
LAG_FORGETTING = 0.01  # each review in a transient: about ten starts are remembered
LAG_FIT = 0.6  # correlation: under it, the sensor follows something other than the pumps

# --- estimation/learning
COLUMN_SETTLING = 3.0  # time constants: of the water column, before the flow is steady
LEAST_FLOW_SHOWN = 0.03  # of BEP flow: what a meter or a level can tell from none
GIVES_NOTHING = 0.3  # of its expected effect on the level: a pump that has less may be giving nothing
SAMPLE_REST = 300.0  # s: between samples of pumps that are known, to spare the CPU

# --- estimation/normals
SPEED_BANDS = (0.45, 0.6, 0.75, 0.9)  # of rated speed: the edges of the bands in which a normal is kept
NORMAL_KNOWN = 20.0  # s: of running in a band before its normal is used
NORMAL_BORROWED = 300.0  # s: of running that the next band's normal counts for, in a new band
NORMAL_CLIP = 0.1  # of the normal: the furthest from it that one reading counts
NORMAL_MEMORY = 1800.0  # s: of running over which a normal is averaged

# --- estimation/process
SETTLING_ROUNDS = 8  # rounds: enough for the flows and heads to agree from a cold start
MOST_FIRST_BIAS = 0.15  # of the lift: more, at a take-over, is a pump caught speeding up
TURNING = 0.05  # of rated speed: a drive reports less while it magnetises the motor
RISE_LAG = 5.0  # s: the filter on the header's rise, which is the vessel's flow
USUAL_VESSEL = 25.0  # s: in which one pump would raise the header by its own lift
NOISE_CLIP = 3  # times the noise: the most that one sample counts for
NOISE_FLOOR = 0.1  # m: lets the noise grow from nothing
HEAD_NOISE_GAIN = 0.1  # each review: the gauge's noise is that of the last 40 s
VALVE_OPEN_FLOW = 0.08  # of BEP flow: the check valve is surely open
BIAS_LAG = 15.0  # s: the filter on what the curves have wrong
BIAS_COLUMN_LAGS = 4  # times the water column's time constant, added to that
SUCTION_LAG = 2.0  # s: the suction head goes straight into the speeds, so its noise is filtered
LEAST_UNSEEN = 0.3  # of what the silent pumps could give: less is the curves' error
UNSEEN_GONE = 60.0  # s: with no flow of theirs, after which silent pumps have stopped for good
LEAST_RISE = 1e-3  # m for each m³/s: keeps a main with no length solvable

# --- estimation/remote
MOST_REMOTE_OFFSET = 0.4  # of the lift: more is a failed gauge or a burst, not friction
LEAST_LIFT_SCALE = 10.0  # m: shares of a smaller lift would be lost in a gauge's error
REMOTE_LAG = 25.0  # s: a remote gauge corrects the setpoint more slowly than the header is held
USUAL_OFFSET_LAG = 1200.0  # s: long beside the time that a gauge takes to be found frozen

# --- estimation/samples
SAMPLE_DRIFT = 0.05  # of rated speed: within it, mean speeds give the mean flow
SURE = 3.0  # standard deviations: beyond noise
LONGEST_GAP = 150.0  # s: between two samples, beyond which the load may have changed

# --- estimation/stage
RAMPING = 0.05  # of rated speed: short of its reference by this much, a drive is on its ramp

# --- estimation/wear
MODEL_STEP = 0.015  # of a factor: the least change that control's model follows
WEAR_SAMPLES = 24  # samples with a meter, before a pump is called worse: one that is shunned gives no more
MOST_FRICTION = 4.0  # times the file's: a bound on a stored friction factor
KNOWN_SAMPLES = 3  # samples: before a pump's own normal is taken as known
KNOWN_DEVIATION = 0.015  # of the head factor: under it, the factor is published
WEAR_DEAD_BAND = 0.01  # of a factor: by which a worn pump must recover
DECLINED = 0.92  # of its own first head or efficiency: worn since
DECLINED_FLOW = 0.75  # of its own first drawdown: the same, where flow is all that is known
MUCH_WORSE = 0.05  # of head, under a pump of its kind: or half that, with this much efficiency too
MUCH_LESS_EFFICIENT = 0.2  # of efficiency alone: more than a power reading is out by
STORAGE_ROWS = 40  # rows: of the learned volume table

# --- sensing/levels
LOST_ECHO_READINGS = 8  # readings: water that is past a float does not stand this still
FLOAT_TOLERANCE = 0.25  # m: by which a float and a transmitter may differ
CORRECTION_UNDONE = 0.4  # of the correction: a jump this near it is the transmitter's recovery
STILL_READINGS = 3  # readings: after this many alike, a sensor may have stopped
FLOAT_CONFLICT = 4.0  # s: longer than a wave holds a float
CORRECTION_ALARMED = 60.0  # s: time for the level to show that it was the float that stuck

# --- inputs/operator
SAME_VALUE = 1e-6  # relative: the file's value has not been edited
LEAST_BAND = 0.05  # m: between `level` and `stop_level`, or waves would start and stop the pumps
QUOTED_LENGTH = 60  # characters: of what an operator typed, shown back in an error

# --- sensing/channel
NOISE_GAIN = 0.03  # each reading: a sensor's usual noise is that of its last thirty
RECENT_NOISE_GAIN = 0.3  # each reading: and its recent noise that of its last three
FROZEN_READINGS = 20  # readings: a signal that moves in four of five repeats this often once in 10^14
NOISY_REVERSALS = 0.4  # of its steps turn back: noise, not a trend
FINE_STEPS = 1.7  # times its resolution: noise that is well over one step
SUDDEN_STILLNESS = 0.2  # of its usual noise: it was still this lively when it stopped
END_OF_RANGE = 0.002  # of the span: this near its end, a transmitter is saturated

# --- inputs/stage
TWINS_DIFFER = 0.05  # of the span: far more than two sound transmitters differ by

# --- limits
PRESSURE_HEADROOM = 0.93  # of `max_pressure`: control keeps under the pressure at which everything stops
DEFAULT_HIGH_LEVEL = 0.95  # of the overflow level: where the file gives no usable high level
FALLBACK_START = 0.6  # of the way up to the high level: a start for levels that cannot work
FALLBACK_FULL = 0.9  # of the high level: the same for a tank's stop
FALLBACK_STOP = 0.2  # of the way from low to high level: the same for a well's stop
TANK_DANGER = 0.25  # of its start level: a tank under it is running empty
RESERVE_DANGER = 0.75  # of a plan's reserve, if that is lower: a planned level is no danger
LAG_LEVEL = 0.35  # of the way from `level` to danger: the lag level, where the file gives none
STALE_SCANS = 3  # scans: one or two lost replies are ordinary
STALE_TIME = 4.0  # s: and so is a slow poll on a fast scan
NAMEPLATE_POINTS = 40  # points: a lift table with steps of a few percent

# --- memory
ABSURD = 1e30  # any unit: finite, but its square would not be for long
START_WINDOW = 3605.0  # s: the hour of the start limit, and a little for the drive's own clock
IDLE_STEP = 600.0  # s: idle time is stored this coarsely, so that it seldom needs a write

# --- pumps/sequence
ANSWER_TIME = 5.0  # s, and three scans: for a drive to show that it has started or stopped

# --- regulation/base
LEAST_ASKED = 0.02  # of BEP flow: a wanted flow is never quite none
LIFT_IN_DUTY = 0.3  # of the lift: added to the static, as the scale by which staging judges a change in level
WORTH_A_PUMP = (0.3, 0.1)  # of BEP flow: to start one, and to keep it running

# --- regulation/cleaning
# of the time under the velocity does not count: but one that is out of reach must not flush for ever
SLOW_FLUSH = 0.9
LEVEL_REACHED = 0.01  # m: near enough to a level that is only approached

# --- regulation/filling
DRAINED_HEAD = 0.5  # m: under the customers, beyond a gauge's error
DRAINS_IN = 15.0  # s: a shorter dip lets little air in
FILL_FLOW = 0.3  # of design flow: what fills the main, slowly enough for its air to leave
FULL_PRESSURE = 0.05  # of the working head: at the far end, shows the main to be full
FULL_FOR = 6.0  # s: of such pressure; less could be the water column's own inertia
# times `fill_time`: in which the flow would grow by design flow, before and after that
FILL_GROWTH = (800.0, 4.0)

# --- regulation/flow
FLOW_ALARM_LAG = 20.0  # s: the filter on a flow that is held against its setpoint
OFF_FLOW = 0.1  # of the setpoint: further off, the flow is not being held
LEAST_CIRCULATION = 0.1  # of design flow: with less, the return says nothing of the loads
SENSOR_POCKET = 10.0  # s: a temperature sensor's own lag
SLOWEST_TURNOVER = 1.5  # times that least flow: at which the loop's pace is taken, at the slowest
LOOP_GAIN = 3.0  # times faster than the loop would settle by itself
MOST_DT_RATIO = 4.0  # times the wanted temperature difference, or that much less: bounds on one correction
DT_FILTER = 0.2  # of the response: the filter on that ratio
MOST_LOOP_GAIN = 10.0  # a bound on the gain that `tuning.response` may ask for
OFF_TEMPERATURE = (1.3, 1.15)  # times the wanted difference: raises the alarm, and clears it

# --- regulation/head
FLOW_FILTER = 4.0  # s: the least filter on the flow that sets the speeds
TRIM_ERROR = 0.15  # of the lift: the most error that the trim integrates
PRESSURE_BAND = 0.3  # m: an error that no customer notices
SHORT_OF_PRESSURE = (0.12, 0.05)  # of the working head: from which limits give way, and until which
STARVED_ERROR = 0.04  # of the working head: short by this much at full speed
SWING_SIZE = 0.02  # of the working head: at the far end, a swing may be three times that at the header
FLOW_SWING = 0.35  # of BEP flow: demand does not come and go by this much at even intervals
UNKNOWN_WAVE = 550.0  # m/s: between steel and plastic, for a main whose file does not say
CALMED = 1.5  # times the usual lags: a swing has been seen lately
LOW_PRESSURE = (0.2, 0.12)  # of the working head: raises the alarm, and clears it
OFF_PRESSURE = (0.08, 0.05)  # of the working head: the same for a setpoint that is not held
RESPONSE = 8.0  # s: in which an error in pressure is corrected
RESPONSE_SCANS = 5  # scans: the fewest in which it can be
RESPONSE_SMOOTHING = 2.5  # times the gauge's extra smoothing, added to that
UNMETERED_TRIM = 4.0  # times the flow's filter: with no meter, that filter integrates the error too
PASSIVE_LAG = 0.2  # wave periods: 1/2π, and a little for the sensors' lags
FAR_RESPONSE = 2.5  # wave periods: the same by a gauge at the far end
COMPENSATION_PERIODS = 1.0  # wave periods: the filter on the flow that moves the setpoint
# times the flow's filter: demand that has fallen for want of pressure will be back with it
SHORT_LOAD_MEMORY = 20.0
LOAD_LEAP = 1.2  # times the load: a leap, which is followed at once
LEAP_HASTE = 8.0  # times quicker than the flow's filter
TRIM_PASSED_ON = 0.03  # of the lift: the most unusual trim that passes to other pumps
STARVED_FOR = 20.0  # s: at full speed and short of pressure, after which the curves are disbelieved
USUAL_TRIM_LAG = 120.0  # s: longer than a failing pump takes to be found
TRIM_BOUNDS = (-0.35, 0.6)  # of the lift: no file is further out
STEADY_LAG = 25.0  # s: the filter on the duty that pumps are chosen for
DEMAND_NOISE = 0.02  # of the flow: a change that is not followed
LOOK_AHEAD = 0.08  # of the flow: the most that is added for a climb
LARGE_ERROR = 0.03  # of the lift
RECOVERING = 0.3  # of the wanted rate: a large error that closes this fast is on its way back already
MOST_COMPENSATED = 1.25  # of design flow: a burst must not drive the pressure up without end
FLOATING_FLOW = 0.6  # of design flow: a daytime hour, allowed for where a tank floats on the zone
HELP_STAYS = 90.0  # s: that a pump runs on beside one in hand, once it has been started
SERIES_WORTH = 0.2  # of that share, as a share of the working head: the same in series

# --- regulation/level
LEVEL_RESPONSE = 3.0  # times the observer's response: in which an error in level is corrected
LASTING_RESPONSES = 4.0  # responses: the least time for which a choice of pumps must suit
# of its pace: at its end, and more for the whole band; a pump started near the end would run on past it
PUMP_DOWN_EASING = (0.1, 0.7)
CRITICAL_LEVEL = (0.55, 0.3)  # of the way from `level` to danger: from which limits give way, and until which
USABLE_BAND = 0.85  # of the volume between the levels: what a cycle really uses
TANK_LOW = (1.0, 0.9)  # of that way: raises the alarm, and clears it
VALVE_DELIVERS = 0.7  # of its travel: for which a closing valve passes its flow
FLOW_MARGIN = 1.025  # times a flow that must be reached, for what the curves have wrong
MOST_SCOUR_MARGIN = 0.15  # of the scouring flow: the most that is added for doubt
DOUBTED_SCOUR = 1.4  # times the scouring flow: for the rest of a run in which the flow is in doubt
FLOW_LEEWAY = 1.05  # times the least flow: the most is never less
REFILLING = 0.85  # of the load: the most that a new choice of pumps gives while the level is past its stop

# --- regulation/low_demand
DEEP_DIP = 2.0  # m: under the target, a dip that cannot wait for the boost to be used up
PLENTY = 1.5  # times the largest pump's least flow: far from any need to sleep
# times the least flow that any pump may give: demand is very low under the first, until over the second
LOW_FLOW = (1.02, 1.25)
SHUTOFF_HASTE = 3.0  # times quicker, under half that flow: near shut-off there is less time
LOW_DEMAND_LASTS = 20.0  # s: before demand counts as very low, or as back
OPENS_AT = 0.8  # of its ramp and its valve's travel: by when a pump delivers
SLEEP_SMOOTHING = 12.0  # s for each m of the gauge's noise: its filter while asleep
SURE_OF_FALL = 3.5  # standard deviations of the gauge's noise: it is looked at in every scan
SLEEP_MEMORY = 600.0  # s: for which the last sleep speaks for the demand
NO_DEMAND = 0.03  # of BEP flow: with less, a pump is as good as dead-headed
TRICKLE_DOUBT = 0.06  # of BEP flow: what a power reading that is a few percent high looks like
QUICKEST_BOOST = 5.0  # s: for a charge
BOOST_LEAD = 0.15  # of the lift: the most by which the aim runs ahead of the header
CHARGED = 0.1  # of the boost: near enough
LONGEST_BOOST = 600.0  # s: a charge that takes longer is going elsewhere
LEAST_BOOST = 0.5  # m: a sleep must begin over the pressure that wakes it
PACE_MARGIN = 1.1  # times the shortest cycle that the start limits bear
STORAGE_TEST = 12.0  # s: for a drive to slow down, and for a header with no storage to follow it
MOST_GAUGE_LAG = 8.0  # s: added to that for a damped gauge; a longer lag is the vessel's own
# of the boost: left after that by storage that is worth a sleep, and by any where the pump would dead-head
STORAGE_KEEPS = (0.35, 0.15)
RETEST = 300.0  # s: before storage that failed its test is tried again, where demand has fallen
DOUBTED_HOLD = 32.0  # s: over the target with no flow, before such storage is believed after all
LEAST_SLEEP = 20.0  # s: a shorter sleep is not worth a start

# --- regulation/stage
CURVE_POINTS = 16  # steps: of the system curve on the page
CURVE_REACH = 1.3  # times design flow: how far it is drawn

# --- regulation/start_level
LEVEL_MOVES_EVERY = 3600.0  # s: where a drive holds the level, so that no cycle ends
EMPTYING_TIME = 300.0  # s: in which standing sewage is led from the start level to the stop

# --- regulation/swing
MOST_CALMING = 8.0  # times the regulator's usual lags
LONGEST_SWING = 600.0  # s: a slower cycle is the demand's own
SLOWEST_WAVE = 250.0  # m/s: in thin plastic pipe
SWING_PERIODS = 3.0  # times the main's slowest natural period: a loop with lags swings no more slowly
QUICK_SWING = 90.0  # s: added to that, for slow ramps and damped sensors on a short main
SWING_KEPT = 0.75  # of the last turn's size: a surge loses more
SWING_TURNS = 3  # turns in a row, after the first two: a surge has died down by then

# --- reporting/overflows
AT_OVERFLOW = 0.05  # m: under the overflow, within a transmitter's error
INFLOW_LAG = 40.0  # s: the filter on the inflow, whose noise would count for the whole overflow
OVERFLOW_ENDS = 60.0  # s: under that level, so that waves do not make many overflows of one
OVERFLOWS_KEPT = 50  # overflows: the journal has the older ones

# --- reporting/totals
COMPARISON_PERIOD = 20.0  # s: between comparisons of the power drawn with the least possible
YEAR = 365.25 * 86400.0  # s

# --- safety/takeover
RUNS_SLOW = 0.9  # of its greatest speed: slower, it could do more

# --- safety/stops
HIGH_DEAD_BAND = 0.1  # m: by which a high level must fall to be over

# --- stage
SUPPLY_SWING = 0.3  # of a supply main's pressure: by which it moves where nothing measures it
USUAL_PEAK = 0.7  # of design flow: a busy hour
OBSERVER_RESPONSES = (10.0, 600.0)  # s: bounds on the level observer's response
OBSERVER_SHARE = 0.15  # of the time in which one pump empties the band: the observer's response
SAMPLE_LENGTH = 48.0  # s: of steady running in one sample
DRAWDOWN_DEPTH = 0.35  # m: that a pump alone would move the level in one sample, to stand clear of waves
LONGEST_SAMPLE = 900.0  # s: over more, the load changes too much
HAND_OVER = 20.0  # s: for load to pass from one pump to another
HAND_OVER_SCANS = 6  # scans: the fewest steps in which it may pass
LONGEST_STEP_SCANS = 5  # scans: a stall must not be integrated as one great error
SHORTEST_STEP = 1e-3  # s: two scans at one instant must not divide by zero
REVIEW_PERIOD = 4.0  # s: between reviews, for the work that no scan waits on
FAULT_SHOWN = 60.0  # s: one failure is an instant, and its alarm must be seen
FAULTS_LOGGED = 8  # faults of one stage: more would only flood the journal
STAGE_RESTART = 10.0  # s: between restarts of a stage that keeps failing, to spare the CPU

# --- staging/change
# s for each grade: the worse the running pumps serve, the sooner they change
STAGING_DELAYS = (60.0, 30.0, 15.0, 8.0, 2.0)
MOST_ANTI_HUNT = 6.0  # times the staging delay, after many changes in the last hour
POR_HASTE = 0.02  # of BEP flow outside the POR: each halves the wait, or so
LEAST_SAVING = 0.004  # of the power: less is within the model's error
LESS_SHORT = 0.03  # of the shortfall: worth a change
LESS_WRONG = 0.2  # of any other miss: worth a change
LESS_WRONG_DELAY = 4.0  # times the staging delay, for a change that cures nothing
CHANGE_COST = 10.0  # s of the station's power: that a saving must first have been worth, for each start

# --- staging/dispatch
LEAST_SHARE = 1e-6  # of the load: a share that is none, but can grow
CAUGHT_ON_RAMP = 0.95  # of the speed at which its check valve opens
QUICK_HAND_OVER = 3.0  # s: for a hand-over that cannot wait, and for new shares among the same pumps
ADOPTION_HOLD = 15.0  # s: for which pumps found running keep their speeds
STAGGER = 2.0  # s: between starts, for the supply, and between stops, for the surge
VALVE_PASSES = 0.2  # of its travel: from which a discharge valve can take load
# of the speed at which a check valve opens: a pump waits just under it, or joins just over
OPENING_MARGIN = 0.01
CLEAR_OF_EDGE = 1.1  # times the flow at a curve's peak or at the AOR's edge
BAND_STICKINESS = 0.3  # of the way back to its present speed: so that it does not hop across a band
# of rated speed: at first, more each second after the hold, and where it no longer restrains
ADOPTION_LEEWAY = (0.01, 0.008, 0.05)

# --- staging/rating
FAR_PAST_LIMIT = 0.25  # of a limit: a miss that cannot wait for a hand-over
GUESSED_GAIN = 0.2  # of the energy: what each further pump must seem to save, by a guessed curve
GUESSED_BEP = 0.2  # of BEP flow: how far a guessed POR may be out, so that it must not outweigh energy
LEAST_LIFT = 0.05  # m: a pump's speed is undefined with less
SOLVER_SURPLUS = 1e-3  # of the duty: a surplus that is only the solver's
SOLVE_WORK = 8  # pump points: the work of solving for a lift
SHORTFALL_WEIGHT = 0.2  # of a miss in lift: what a miss in flow counts for
LIFT_BAND = 0.02  # either side of the wanted lift: counts as on the setpoint
FAR_SHORT = 0.1  # of the flow: short, even where a flat curve all but holds the lift
MILD_MISS = 0.1  # of a miss: what too much pressure, or too many starts, counts for
MISS_WEIGHTS = (0.0, 0.3, 10.0, 30.0, 100.0)  # for each grade: how much a miss counts beside power
HEADROOM = 1 / 3  # of the staging margin: kept on speed and on the motor's load
MOST_RAISED = 1.3  # times the lift: to which it may be raised to cure run-out
FLOW_PROBE = 1.02  # times the flow: tried, to see whether more would be cheaper
FLOW_GRID = 5  # steps: between the least flow and the most, before the fine search
FLOW_PRECISION = 0.012  # of the most flow: energy hardly changes within it
GOLDEN_SECTION = 0.381966  # of the bracket: the golden-section search's step
OUT_OF_REACH = 0.004  # of the flow: a surplus from which the speed limits rule that flow out
FLOW_UNDER = 0.002  # of the wanted flow: the same, under it
FLOW_OVER = 0.01  # of the wanted flow: and over it, which is the lesser miss

# --- staging/roster
HOURS_WEIGHT = 0.4  # of a start's cost: added for the pump with the most hours
WORN_COST = 0.02  # of the power: by which a lineup with a worn pump must be the better
START_COST = 0.008  # of the power: by which a lineup of all new pumps must beat one of none

# --- staging/rotation
# s: claims take turns, so that a pump which does not suit today's duty keeps no other waiting
CLAIM_TURN = 900.0
TWIN_TRIED_AFTER = 1500.0  # s: of running, by when a pump that is under its curve has been measured well

# --- staging/search
SHARE_STEPS = (1.12, 1.04, 1.015)  # times a pump's share of the load: tried in turn, up and down
SAME_SPEED = 1e-6  # of rated speed: equal pumps, equally loaded
FINELY_SHARED = 4  # pumps: with more, only the middle step is tried
TRY_ALL = 40  # lineups: with more, the search climbs
NEAR_MISS = 0.1  # of a limit: a miss that other shares may cure
REFINED = 3  # lineups: whose shares are refined

# --- staging/stage
LINEUP_SETTLED = 45.0  # s: after a change, whatever is still wrong is not passing
OVERRIDE_SHOWN = 60.0  # s: a start past the limit is an instant, and must outlast its alarm's delay

# --- staging/stager
CHANGES_KEPT = 16  # changes: more than the anti-hunt factor needs
LET_DOWN = 900.0  # s: for which pumps that the model overrated are not chosen again for a small gain
SEARCH_PACE = 15.0  # s: the least time between searches while the duty moves
WORK_PER_SCAN = 250  # pump points in each second of scan period: about 2 ms
RATING_PERIOD = 2.0  # s: between looks at whether the duty has moved
DWELLS = (60.0, 15.0)  # s: for which a new lineup is left alone, and the same when it is in trouble
# of the duty: worth a new rating where flow is held, and elsewhere; and worth a search
DUTY_MOVES = (0.003, 0.012, 0.025)
SEARCH_REST = 300.0  # s: the most between searches, while nothing moves
RELIEF = (1.08, 1.25)  # times the flow: when short, and when critically so
JOINING_MARGIN = 0.025  # of each limit: a new lineup must be this far inside it
# of each limit: the running lineup is judged almost at it, which is staging's hysteresis
RUNNING_MARGIN = 0.008
VORTEX_NEAR = 0.1  # m: above the submergence that a bell needs
COLLAPSED = 0.2  # of the running pumps' BEP flow
