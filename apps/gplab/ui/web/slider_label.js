// The body of a slider's formatter. A logarithmic slider holds log10 of the value that it shows.
if (tick === past[0]) tick = past[1] // the handle stands at an end, and the value lies past it
if (!log) return tick.toFixed(decimals).replace("-", "−")
const value = tick < -300 ? 0 : Number((10 ** tick).toPrecision(3))
return value != 0 && (value < 1e-4 || value >= 1e6) ? value.toExponential() : String(value)
