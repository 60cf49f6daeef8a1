"""The text of "What am I looking at?" on `/gradients`."""

ABOUT = (
    "Fitting a Gaussian process (GP) means climbing its <b>log marginal likelihood</b>, log "
    "<i>p</i>, and an optimiser needs the slope in each <b>hyperparameter</b> θ. The blue curve is "
    "log <i>p</i> as one θ moves. The orange <b>tangent</b> has the slope that a formula gives, "
    "the analytic gradient. The dashed <b>secant</b> joins the curve's values at θ − <i>h</i> and "
    "θ + <i>h</i>; its slope is a central finite difference, or numerical gradient. Comparing the "
    "two is a <b>gradient check</b>.",
    "With a large step <i>h</i> the secant is off because the curve bends, which is "
    "<b>truncation error</b>. With a tiny one it is off because the two values agree in nearly "
    "all their digits, which is <b>rounding error</b>. So against <i>h</i> the gap between the "
    "slopes makes a V if the formula is right, and stays level if it is wrong.",
    "A <b>slip</b> is a bug, put into a formula on purpose. In the formulas, <i>k</i> is the "
    "kernel, Δ the distance between two inputs, <i>K</i> a covariance matrix, and <i>D</i> = −2 "
    "log <i>p</i> the deviance. The model starts away from its best fit, since at the peak every "
    "slope is zero and a wrong one may pass.",
)
