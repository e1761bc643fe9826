"""How much capital, premium or reinsurance keeps ruin unlikely, and when and how badly ruin comes."""

from ruincore.book.terms import Terms
from ruincore.book.treaties import ExcessOfLoss, QuotaShare, Treaty
from ruincore.capital.allocation import Allocation, allocate_capital
from ruincore.capital.amount import Amount
from ruincore.capital.distributions import Distribution, deficit_at_ruin, time_of_ruin
from ruincore.capital.dividends import best_barrier, expected_dividends
from ruincore.capital.measures import tail_value_at_ruin, value_at_ruin
from ruincore.capital.premium import required_premium
from ruincore.capital.programmes import capital_bridge, compare_programmes
from ruincore.capital.reinsurance import RetentionOutcome, RetentionStudy, compare_retentions
from ruincore.capital.stress_testing import StressTest, stress_test
from ruincore.capital.year_end import tail_value_at_risk, value_at_risk

__all__ = [
    "Allocation",
    "Amount",
    "Distribution",
    "ExcessOfLoss",
    "QuotaShare",
    "RetentionOutcome",
    "RetentionStudy",
    "StressTest",
    "Terms",
    "Treaty",
    "allocate_capital",
    "best_barrier",
    "capital_bridge",
    "compare_programmes",
    "compare_retentions",
    "deficit_at_ruin",
    "expected_dividends",
    "required_premium",
    "stress_test",
    "tail_value_at_risk",
    "tail_value_at_ruin",
    "time_of_ruin",
    "value_at_risk",
    "value_at_ruin",
]
