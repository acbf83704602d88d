from tests.situations import assert_holds, each_situation


@each_situation("time")
def test_time(situation, reference, tmp_path):
    assert_holds(situation, reference, tmp_path)
