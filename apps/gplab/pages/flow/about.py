"""The text of "What am I looking at?" on `/flow`."""

ABOUT = (
    "<b>Optical flow</b> is the motion from one frame to the next: <i>u</i> to the right and "
    "<i>v</i> down, in pixels (px). In the first picture, each small window estimates its own "
    "motion by the <b>Lucas–Kanade</b> method. Texture shows both components. An edge shows only "
    "the motion across it, which is the <b>aperture problem</b>, and a blank window shows none. "
    "Pink marks the motions that a window allows.",
    "In the second picture, a vector-valued, or multi-output, <b>Gaussian process</b> (GP) takes "
    "those estimates as noisy observations of one smooth field. Each blue arrow is its posterior "
    "mean. The ellipse at the tip should hold the true tip 95% of the time, if the motion is as "
    "smooth as the kernel says. The mean error is the distance between the tips, known as the "
    "endpoint error.",
    "ℓ, σ and σ<sub>f</sub> are the <b>hyperparameters</b>, and <b>Fit</b> seeks the highest log "
    "marginal likelihood. <i>J<sub>i</sub></i> is a window's structure tensor, ⊗ is the Kronecker "
    "product, and Δ is the distance between two windows. “Squared exp.” is the squared exponential "
    "kernel, or radial basis function (RBF).",
)
