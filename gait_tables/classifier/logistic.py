"""The plain baseline: logistic regression on a walk's summary."""

import torch
from sklearn.linear_model import LogisticRegression
from torch import Tensor, nn

from gait_tables.classifier.epochs import Examples, Recipe
from gait_tables.classifier.networks import Architecture, Sizes, require_summary

_MOST_ITERATIONS = 2000  # by judgement: ample for the solver to converge


class Logistic(Architecture):
    def __init__(self, sizes: Sizes) -> None:
        super().__init__()
        require_summary(sizes)
        self.linear = nn.Linear(sizes.n_summary, sizes.n_classes)

    def forward(self, batch: Examples) -> Tensor:
        return self.linear(batch["summary"])

    @torch.no_grad()
    def learn(self, training: Examples, validation: Examples, recipe: Recipe) -> tuple[Tensor, int]:
        """It needs no early stopping, so once the validation subjects have been scored it learns from them too."""
        self._solve(training["summary"], training["label"])
        scores = self(validation)
        summaries = torch.cat([training["summary"], validation["summary"]])
        labels = torch.cat([training["label"], validation["label"]])
        self._solve(summaries, labels)
        return scores, 0

    def _solve(self, summary: Tensor, label: Tensor) -> None:
        solved = LogisticRegression(max_iter=_MOST_ITERATIONS).fit(summary.cpu().numpy(), label.cpu().numpy())
        for parameter, values in ((self.linear.weight, solved.coef_), (self.linear.bias, solved.intercept_)):
            parameter.zero_()
            parameter[-len(values) :].copy_(torch.from_numpy(values))  # for two classes it gives only the second's
