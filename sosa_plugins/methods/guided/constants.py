"""The guided search's constants. "Measured" ones were set on the development problems, and
`python -m benchmarks.ablation` shows what the parts that they belong to earn.
"""

# The start

# Results before the first fit, whatever the dimension. Measured.
DESIGN_SIZE = 6
# The first points keep to this share of each side, since a range's ends are seldom good. Measured.
DESIGN_WIDTH = 0.7
# Each is the loneliest of this many draws.
DESIGN_CANDIDATES = 12

# Expected improvement

# The process is too sure of itself for having chosen its own data, so its deviations are
# multiplied by a log-uniform factor from this range. Measured.
INFLATIONS = (1, 2.5)
# The power of Huang et al.'s discount for noise. Measured.
DISCOUNT_POWER = 2
# Candidates start from this many of the best points, and later rounds from the best candidates.
STARTS, ELITE = 8, 4
# The number of candidates and their typical step in each round, and those drawn anywhere. Measured.
ROUNDS, UNIFORM_CANDIDATES = ((120, 0.25), (70, 0.12), (50, 0.05)), 40
# Steps range from e^-2 to e^1 times the typical one, and move along about one, two or all axes.
LOG_STEPS, AXES_MOVED = (-2, 1), (1, 1, 1, 1, 2, 2, 2, 1e9, 1e9, 1e9)
# Of a long catalogue, so many rows are scored at random, and so many next to each good point.
SAMPLED_ROWS, NEAREST_ROWS = 3000, 100
# A result this many deviations below its prediction is a surprise, even under heavy tails.
SURPRISE = 4
# Each round then has so many pairs of follow-ups, this far from it in sides of the cube.
FOLLOW_UPS, FOLLOW_UP_STEPS = 3, (0.005, 0.04)
# On a grid that has shown no noise, this share of the asks may be repeats, in case it has some.
RECHECKED = 0.1

# Long runs

# The results after which the cloud takes most of the asks. Measured.
HANDOVER = 200
# The process is then consulted whenever the results have grown by this factor.
REVIEW_GROWTH = 1.15
# It gets this share of the asks until then, but at most so many. Measured.
GLOBAL_SHARE, MOST_GLOBAL_ASKS = 0.35, 20
# Their inflations span this, since deep basins are more common than a normal law expects.
GLOBAL_INFLATIONS = (1.4, 10)
# Results are checked for surprises in groups of so many.
CHECKED_EVERY = 20
# The cloud covers points up to this whitened distance. Among them, only a gain of so many noise
# deviations restarts it. Measured.
COVERED, INSIDE_MARGIN = 2.0, 0.5
# Between two moves the cloud asks these shares of all results, and of those inside it, at least.
BATCH_SHARE, INSIDE_SHARE = 1 / 30, 1 / 8
# To catch up with results that it has missed, it makes so many moves for each factor e, at most so
# many, and none after one that changed its size and centre by less than these.
MOVES_PER_LOG, MOST_MOVES, STEADY_SIZE, STEADY_CENTRE = 4, 8, 0.1, 0.3

# The cloud; all measured

# It has a d + b particles.
PARTICLES = (4, 50)
# A new cloud's largest deviation along an axis, and its smallest as a share of their mean.
WIDEST_START, THINNEST_START = 0.25, 1 / 3
# A lost cloud is rebuilt from this best share of the later results; the rest were global asks.
RESUMED_SHARE = 0.85
# With little noise, each move aims for this share of the particles' present depth.
COOLING = 0.15
# The weight of the newest particles in the covariance.
LEARNING_RATE = 0.7
# A walk has so many steps more than d, and at most so many.
WALK_STEPS = (12, 92)
# A step is this over √d, times a uniform number to this power.
LONGEST_STEP, STEP_POWER = 4, 1.5
# No particle's distance exceeds 1 + this / √d, which is three deviations of a normal point's.
WALL = 2.2
# Particles have a normal prior with this many times the ellipsoid's variance.
PRIOR_VARIANCE = 2.5
# An ask is these shares of a particle's offset and of a fresh one, at a log-normal distance from
# the centre, which shows the surface's profile.
BLUR, DISTANCE_SPREAD = (0.95, 0.3), 0.35
# The prior lies ahead of the centre by this share of its recent step.
MOMENTUM = 1
# The depth of a typical particle, in noise deviations: at first, at the least and at the most.
FIRST_DEPTH, LEAST_DEPTH, MOST_DEPTH = 2.0, 0.4, 8.0
# It holds steady at this log Bayes factor against a quadratic, or at this growth of the noise with
# the depth, and changes at its full rate when they differ from that by the second figure.
TOLERATED_MISFIT, MISFIT_SCALE = 2.0, 2.5
TOLERATED_ELASTICITY, ELASTICITY_SCALE = 0.7, 1 / 3
# That rate, as a logarithm for each move, and the most times the present depth that it aims for.
DEPTH_RATE, DEPTH_REACH = 0.4, 2.5
# The noise's growth is taken between two particles: (deviations above the median value, distance).
INNER, OUTER = (-1, 0.7), (1.5, 1.3)
# With m results inside, the depth falls as (m / a d)^-b, but not below a d^b / √m.
DEPTH_DECAY, SAFE_DEPTH = (10, 0.15), (1.6, 0.7)
