from pathlib import Path

from formatkit.testing import round_trip_test

test_round_trips = round_trip_test(Path(__file__).parent)
