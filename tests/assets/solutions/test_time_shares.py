"""How a run's time is shared out. The clock is the test's own."""

from math import inf

from assets.solutions.time_shares import GRACE_SECONDS, SHORTEST_TRY, Claim, TimeShares


def spend(shares, unproven, takes=lambda key, seconds: seconds):
    """Live through the shares on one worker. Returns the tries, and the time at the end."""
    now, tries = 0.0, []
    while taken := shares.take(now, workers=1):
        tries.append(taken)
        now += takes(*taken)
        shares.report(taken[0], unproven.get(taken[0], 0.0))
    return tries, now


def test_recommended_plans_come_first_then_the_others_then_the_most_money():
    claims = {"cheap": Claim(900), "dear": Claim(400), "followed": Claim(100, leads=True), "proven": Claim(100)}
    tries, end = spend(
        TimeShares(claims, 400, longest_try=300), {"cheap": 10, "dear": 5000}, lambda key, seconds: seconds
    )
    order = [key for key, _ in tries]
    assert order[:5] == ["followed", "cheap", "dear", "proven", "dear"]
    assert sum(seconds for key, seconds in tries[4:] if key == "dear") > 0.9 * sum(each for _, each in tries[4:])
    assert 390 < end <= 400


def test_time_that_a_plan_does_not_need_goes_to_the_next():
    def tries(takes):
        return spend(TimeShares({n: Claim(100, leads=True) for n in range(4)}, 80, 300), {}, takes)[0]

    assert [seconds for _, seconds in tries(lambda key, seconds: seconds)] == [10, 10, 10, 10]
    assert [seconds for _, seconds in tries(lambda key, seconds: 0)] == [10, 13.3, 20, 40]


def test_no_try_is_longer_than_a_plans_own_limit_nor_is_such_a_try_repeated():
    tries, _ = spend(TimeShares({"a": Claim(1), "b": Claim(1)}, 10_000, longest_try=30), {"a": 5, "b": 5})
    assert sorted(tries) == [("a", 30), ("b", 30)]


def test_a_plan_with_a_worker_to_itself_is_not_stopped_halfway():
    assert TimeShares({"a": Claim(1), "b": Claim(9)}, 60, 300).take(0, workers=2) == ("b", 60)


def test_past_the_limit_every_material_still_gets_a_plan_but_not_every_model():
    claims = {
        (material, model): Claim(1, leads=model == "rolling") for material in "abc" for model in ("rolling", "dm")
    }
    shares = TimeShares(claims, 1, 300)
    tries, _ = spend(shares, dict.fromkeys(claims, 100.0), lambda key, seconds: GRACE_SECONDS)
    assert sorted(tries) == [((material, "rolling"), SHORTEST_TRY) for material in "abc"]
    assert sorted(shares.not_begun) == [(material, "dm") for material in "abc"]


def test_a_plan_on_record_waits_for_those_with_none_and_a_failed_one_goes_before_any_gap():
    claims = {"recorded": Claim(1, leads=True, unproven=1e9), "new": Claim(1)}
    shares = TimeShares(claims, 100, 300)
    assert shares.take(0, 1)[0] == "new"
    shares.report("new", inf)
    assert [shares.take(50, 1)[0] for _ in claims] == ["new", "recorded"]
    assert shares.take(50, 1) is None
