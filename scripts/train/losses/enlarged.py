"""The upscaler's root mean square error.

The target is four times the input's size. Its first three channels are for the output at twice the size, with each
pixel repeated, and its last three for the other output.
"""

from torch import Tensor

from losses.rms import mean_square


def own_part(output: Tensor, target: Tensor, mask: Tensor) -> tuple[Tensor, Tensor]:
    """Each example's mean square, and whether it has a target for this output."""
    step = target.shape[2] // output.shape[2]
    channels = slice(0, 3) if step > 1 else slice(3, 6)
    is_known = mask[:, channels.start] > 0
    weights = mask[:, channels] + ~is_known[:, None]
    return mean_square(output, target[:, channels, ::step, ::step], weights), is_known


def loss(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    error, is_known = own_part(output, target, mask)
    return (error + 0.005).sqrt() * is_known


def score(output: Tensor, target: Tensor, mask: Tensor) -> Tensor:
    """How far the error is under that of cubic interpolation, in dB. It is 0 where no example has a target."""
    error, is_known = own_part(output, target, mask)
    before, _ = own_part(0 * output, target, mask)
    return (10 * ((before + 1e-3) / (error + 1e-3)).log10() * is_known).sum() / is_known.sum().clamp(min=1)
