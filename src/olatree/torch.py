"""Log-probabilities and log-likelihoods as PyTorch tensors, with gradients. Needs PyTorch."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from olatree import ml, score
from olatree._base.absence import choices
from olatree._base.classes import valid_classes
from olatree._coerce import TreeLike, as_trees
from olatree.errors import OlaError, require
from olatree.score.alignment import AlignmentLike
from olatree.trees import Trees, replace

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")

__all__ = ["log_likelihood", "log_probability"]


def log_probability(trees: TreeLike, logits: torch.Tensor) -> torch.Tensor:
    """`olatree.ml.log_probability` as a tensor of shape (m,), on the device of the logits.

    Parameters
    ----------
    trees : Trees, Newick or codes
        Codes may be a tensor.
    logits : tensor of shape (m, k, 2k - 1) or (k, 2k - 1)
        Those of classes that an entry cannot take are ignored, and get no gradient.
    """
    trees, logits = _trees(trees), torch.as_tensor(logits)
    entries = trees.codes.shape[1]
    logits = logits[None] if logits.ndim == 2 else logits
    counts = {len(trees), *logits.shape[:1]} - {1}
    if logits.shape[1:] != (entries, max(2 * entries - 1, 1)) or len(counts) > 1:
        raise OlaError(
            f"Codes of shape {trees.codes.shape} do not fit logits of shape {tuple(logits.shape)}. "
            "Give logits of the shape (m, k, 2k - 1)."
        )

    def beside(array: Any) -> torch.Tensor:
        return torch.tensor(array, device=logits.device)

    if trees.present is not None:
        logits = torch.where(
            beside(choices(trees.present, trees.rooted).real)[..., None], logits, 0
        )
    is_valid = beside(valid_classes(entries, trees.present, trees.rooted))
    scores = torch.where(is_valid, logits, -torch.inf).log_softmax(dim=2)
    classes = beside(ml.to_classes(trees))[..., None]
    return torch.take_along_dim(scores, classes, dim=2).sum(dim=(1, 2))


def log_likelihood(
    trees: TreeLike,
    alignment: AlignmentLike,
    lengths: torch.Tensor,
    stems: torch.Tensor | None = None,
    *,
    rates: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    gamma: float | None = None,
    threads: int | None = None,
) -> torch.Tensor:
    """`olatree.score.log_likelihood` as a function of lengths, with first derivatives by them.

    It is worked out on the CPU in double precision, and comes back like `lengths`.

    Parameters
    ----------
    trees : Trees, Newick or codes
        Their topologies. One tree may stand against many sets of lengths.
    alignment : Alignment
    lengths : tensor of shape (m, k, 2)
        Laid out as in `Trees`. Places that stand for no edge are ignored.
    stems : tensor of shape (m,), optional
        The edge of an unrooted tree's first taxon. By default the trees' own.
    rates, frequencies, gamma, threads
        As in `olatree.score.log_likelihood`. They get no gradient.
    """
    model: dict[str, Any] = {"rates": rates, "frequencies": frequencies, "gamma": gamma}
    if learnt := [name for name, value in model.items() if getattr(value, "requires_grad", False)]:
        raise OlaError(f"There is no gradient by {learnt[0]}. Pass {learnt[0]}.detach().")
    _refuse_other_derivatives(lengths, stems)
    trees = _with_lengths(_trees(trees), lengths, stems)
    if not (
        torch.is_grad_enabled() and any(x.requires_grad for x in (lengths, stems) if x is not None)
    ):
        return lengths.new_tensor(score.log_likelihood(trees, alignment, threads=threads, **model))
    gradient = score.length_gradient(trees, alignment, threads=threads, **model)
    attach: Callable[..., torch.Tensor] = _KnownGradient.apply
    return attach(lengths, stems, gradient)


class _KnownGradient(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, lengths: torch.Tensor, stems: Any, found: score.Gradient) -> torch.Tensor:
        ctx.save_for_backward(lengths, stems)
        ctx.slopes = lengths.new_tensor(found.lengths), lengths.new_tensor(found.stems)
        return lengths.new_tensor(found.log_likelihood)

    @staticmethod
    def backward(ctx: Any, outer: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor | None, None]:
        by_lengths, by_stems = ctx.slopes
        if torch.is_grad_enabled():
            tie: Callable[..., torch.Tensor] = _NoSecondDerivative.apply
            by_lengths, by_stems = (tie(slopes, *ctx.saved_tensors) for slopes in ctx.slopes)
        by_stems = outer * by_stems if ctx.needs_input_grad[1] else None
        return outer[:, None, None] * by_lengths, by_stems, None


class _NoSecondDerivative(torch.autograd.Function):
    """Ties slopes to the lengths, so that they are not taken for constants."""

    @staticmethod
    def forward(ctx: Any, slopes: torch.Tensor, *lengths: Any) -> torch.Tensor:
        return slopes.clone()

    @staticmethod
    def backward(ctx: Any, *outer: Any) -> NoReturn:
        raise OlaError("log_likelihood has first derivatives only. Take differences of them.")


def _refuse_other_derivatives(*tensors: Any) -> None:
    unpack: Callable[..., Any] = torch.autograd.forward_ad.unpack_dual
    for tensor in filter(torch.is_tensor, tensors):
        is_transformed = torch._C._functorch.is_functorch_wrapped_tensor(tensor)
        if is_transformed or unpack(tensor).tangent is not None:
            raise OlaError(
                "log_likelihood runs outside PyTorch, so torch.func and forward-mode derivatives "
                "cannot follow it. Use backward or torch.autograd.grad; it takes a batch as it is."
            )


def _trees(trees: TreeLike) -> Trees:
    return as_trees(trees.cpu() if isinstance(trees, torch.Tensor) else trees)


def _with_lengths(trees: Trees, lengths: torch.Tensor, stems: torch.Tensor | None) -> Trees:
    if len(trees) == 1 and getattr(lengths, "ndim", 0) == 3:
        trees = trees[np.zeros(len(lengths), int)]
    parts = {"lengths": _array("lengths", lengths, (*trees.codes.shape, 2))}
    if stems is not None:
        parts["stems"] = _array("stems", stems, (len(trees),))
    elif not trees.rooted and trees.stems is None:
        raise OlaError(
            "Unrooted trees have one more edge, that of the first taxon. Give stems too."
        )
    return replace(trees, **parts)


def _array(name: str, tensor: torch.Tensor, shape: tuple[int, ...]) -> Any:
    if not (torch.is_tensor(tensor) and tensor.is_floating_point() and tensor.shape == shape):
        raise OlaError(f"{name} must be a tensor of floats with the shape {shape}, as in Trees.")
    return tensor.detach().to("cpu", torch.float64, copy=True).numpy()
