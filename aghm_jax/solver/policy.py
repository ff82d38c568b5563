"""The tuned numbers that decide which stage of the pipeline runs, and for how long.

*Work* is counted and not timed, so that a run repeats; one unit is about a second of one core. A *share* is of the time
that is left, and matters only under a time limit. No number here can make an answer wrong.
"""


class Policy:
    # How many plans come back.
    usual_plans: int = 1000  # a page and a workbook of so many still open at once
    most_plan_cells: float = 5e7  # plans x items; more take over a second or two to write
    fewest_plans: int = 50  # however long they are

    # The LPs.
    relaxation_work: float = 1.5  # in a plain run; past it, directions borrow prices and the bounds are looser
    relaxation_share: float = 0.3
    # A weak LP with this many split items, or entries, makes a search tree that no allowance of ours gets through.
    hopeless_splits: int = 60
    hopeless_entries: int = 10_000
    # Where such an LP is all there is, it and its rounding get the work that the walks would have had.
    long_relaxation_work: float = 15.0
    long_relaxation_share: float = 0.4
    long_rounding_work: float = 8.0
    long_rounding_share: float = 0.5

    # The proof. A trial is the work that it may take without showing that it will end.
    proof_work: float = 30.0  # in all, unless a proof was asked for
    first_trial: float = 1.0
    first_trial_share: float = 0.5
    long_trial: float = 12.0  # with few decisions, the tree is small however long its LPs are
    few_decisions: int = 80
    derived_per_decision: int = 4  # with fewer, the LPs are short, and the first trial is enough
    second_trial: float = 1.0  # with the survey's fuller front
    second_trial_share: float = 0.6
    most_points_retried: int = 10_000  # a front that has more after the survey is past the allowance
    trial_before_the_search: float = 8.0  # about what loading and compiling the search would cost
    trial_after_the_search: float = 8.0
    share_before_the_search: float = 0.3
    share_within_the_search: float = 0.7

    # The overview, and its rounds of bounding and filling.
    survey_share: float = 0.4
    exploring_work: float = 0.35  # for a bound that only shows where plans are missing
    certifying_work: float = 0.8  # for a bound that is reported
    bounding_share: float = 0.5
    filling_share: float = 0.4
    most_rounds: int = 4  # later ones gain little
    many_variables: int = 5000  # from here on, a round affords only a few LPs, so there are two or three
    round_seconds: float = 1.5  # with less time left, a round is the last
    small_gap: float = 0.0015  # so near to twice the plans' spacing, a bound needs no further round
    vast_room: float = 0.1  # further rounds would not close so much, and only keep the walks waiting
    stalled: float = 0.9  # a round that leaves this much of the gap is the last

    # The search joins a plain run if its gap bound leaves real room.
    room_with_one_goal: float = 0.0005
    room_with_more_goals: float = 0.01  # beyond so many times the plans' own spacing:
    roomy_spacings: int = 3
    search_work: float = 6.0  # with no time limit, it then stops even if it still finds plans
    search_share: float = 0.8  # the rest is for the last bound,
    last_bound_seconds: float = 1.0  # which needs no more than this

    # The sweeps.
    looking_work: float = 0.3  # for the LP to show whether it can guide the run; one LP may take three times that
    looking_share: float = 0.15
    small_lp_entries: int = 120_000  # such LPs end soon enough to be waited for
    work_beside_the_sweeps: float = 10.0  # for the LPs of a run with no time limit
    generation_seconds_per_item: float = 3e-5  # with its preparation; a generation cannot be cut short

    # HiGHS beside us.
    fewest_hard_rows: int = 25  # fewer are long rows to the searches, which price them well
    most_walked_entries: int = 50_000  # with more, a generation of walks takes seconds, and HiGHS's core too
    head_start_seconds: float = 0.2  # in which our own methods end most small problems
    highs_work: float = 20.0  # with no time limit
    near_enough_for_highs: float = 0.02  # a gap bound within this leaves too little to keep the user waiting for


POLICY = Policy()
