"""`gplab flow A B --out F.flo`: optical flow between two frames."""

import argparse
from pathlib import Path

import numpy as np
from tqdm import tqdm

from gplab import flow
from gplab.cli.output import check_outputs, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", type=Path, help="a picture: grey or colour, 8 or 16 bits")
    parser.add_argument("second", type=Path, help="the next frame, of the same size")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="F.flo", help="the Middlebury file to write"
    )
    parser.add_argument(
        "--plot", type=Path, metavar="F.png", help="also draw the flow and its uncertainty"
    )
    parser.add_argument(
        "--truth", type=Path, metavar="T.flo", help="the true flow, to score the estimate against"
    )
    parser.add_argument(
        "--longest",
        type=int,
        metavar="PIXELS",
        help="first shrink the frames until no side is longer; the flow is in the new pixels",
    )


def run(args: argparse.Namespace) -> None:
    inputs = {path: str(path) for path in (args.first, args.second, args.truth) if path}
    check_outputs({"--out": args.out, "--plot": args.plot}, inputs)
    first, second = flow.read_frames(args.first, args.second, longest=args.longest)
    height, width = first.shape[:2]
    truth = flow.read_flo(args.truth) if args.truth else None
    if truth is not None and truth.shape[:2] != (height, width):
        raise ValueError(
            f"{args.truth} is {truth.shape[1]} x {truth.shape[0]} pixels, "
            f"but the frames are {width} x {height}"
        )
    style = "{l_bar}{bar}| {elapsed}"
    with tqdm(total=1.0, desc="flow", bar_format=style, delay=1, leave=False, disable=None) as bar:
        found = flow.estimate_flow(first, second, progress=lambda done: bar.update(done - bar.n))
    flow.write_flo(args.out, found.flow)

    speed = np.linalg.norm(found.flow, axis=-1)
    radius = flow.ellipses(found.covariance)[0]
    say(f"Wrote {args.out}: {width} x {height} pixels")
    print(f"motion          median {np.median(speed):.2f} px, largest {speed.max():.2f} px")
    print(f"95% ellipse     long half-axis: median {np.median(radius):.2f} px, ", end="")
    print(f"largest {radius.max():.2f} px")
    if truth is not None:
        inside = flow.coverage(found.flow, found.covariance, truth)
        print(f"endpoint error  mean {flow.endpoint_error(found.flow, truth):.3f} px")
        print(f"coverage        {inside:.1%} of the true flow is inside the 95% ellipses")
    print(*found.notes, sep="\n")
    if args.plot:
        from gplab.flow.picture import draw  # Matplotlib takes a while to load

        draw(first, found).savefig(args.plot, dpi=130)
        say(f"Wrote {args.plot}")
