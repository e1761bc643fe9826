"""How much capital, premium or reinsurance keeps ruin unlikely, and when and how badly ruin comes."""

from ruincore.capital.amount import Amount
from ruincore.capital.distributions import Distribution, deficit_at_ruin, time_of_ruin
from ruincore.capital.measures import tail_value_at_ruin, value_at_ruin
from ruincore.capital.premium import required_premium
from ruincore.capital.reinsurance import RetentionOutcome, RetentionStudy, compare_retentions
from ruincore.capital.terms import Terms
from ruincore.capital.treaties import ExcessOfLoss, QuotaShare, Treaty
from ruincore.capital.year_end import value_at_risk

__all__ = [
    "Amount",
    "Distribution",
    "ExcessOfLoss",
    "QuotaShare",
    "RetentionOutcome",
    "RetentionStudy",
    "Terms",
    "Treaty",
    "compare_retentions",
    "deficit_at_ruin",
    "required_premium",
    "tail_value_at_ruin",
    "time_of_ruin",
    "value_at_risk",
    "value_at_ruin",
]
