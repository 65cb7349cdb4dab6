"""Who distorts the voltage."""

from engine.attribution.results import Assessment, Basis, Judgement, KnownAdmittance, Rejection, Verdict

__all__ = ["Assessment", "Basis", "Judgement", "KnownAdmittance", "Rejection", "Verdict"]
