"""The posterior of the pocket model, by adaptive importance sampling."""

import numpy as np
from scipy.special import logsumexp, softmax

from geoseir.forecasting.outbreak.pockets import PRIOR_MEANS, PRIOR_SDS, PocketModel, Values

SAMPLES, ROUNDS, AT_ONCE = 600, 5, 50
# Weights are flattened until they amount to this many samples, so that no proposal collapses.
LEAST_EFFECTIVE = 80
WIDENING = 1.15


def _log_posterior(model: PocketModel, standardised: np.ndarray) -> np.ndarray:
    batches = np.split(PRIOR_MEANS + PRIOR_SDS * standardised, range(AT_ONCE, len(standardised), AT_ONCE))
    likelihood = np.concatenate([logsumexp(model.joint(Values(*batch.T)), -1).sum(1) for batch in batches])
    return likelihood - (standardised**2).sum(1) / 2


def posterior_draws(model: PocketModel, count: int, random: np.random.Generator) -> list[Values]:
    mean, root = np.zeros(len(PRIOR_MEANS)), np.eye(len(PRIOR_MEANS))
    for _ in range(ROUNDS):
        normal = random.standard_normal((SAMPLES, len(mean)))
        samples = mean + normal @ root.T
        log_weights = _log_posterior(model, samples) + (normal**2).sum(1) / 2
        tempered = (softmax(log_weights * 0.7**step) for step in range(100))
        weights = next(each for each in tempered if 1 / (each @ each) >= LEAST_EFFECTIVE)
        mean, root = weights @ samples, WIDENING * np.linalg.cholesky(np.cov(samples.T, aweights=weights))
    chosen = PRIOR_MEANS + PRIOR_SDS * samples[random.choice(SAMPLES, count, p=weights)]
    return [Values(*values[:, None]) for values in chosen]
