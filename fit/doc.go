// Package fit learns a feedback policy from demonstrations.
//
// The plant x⁺ = Ax + Bu + w is known, and the demonstrations are noisy pairs
// (x, u) from an expert. The policy is
//
//	u = Kx,
//
// so the closed loop is A + BK. MATLAB and python-control write u = -Kx, and
// their gains have the other sign.
//
// [Plain] regresses u on x, which with few pairs often gives an unstable loop.
// [Kalman] adds the constraint that K be the LQR gain of some cost
// xᵀQx + uᵀRu, and returns that cost as proof. Its method is that of Palan,
// Barratt, McCauley, Sadigh, Sindhwani and Boyd, "Fitting a Linear Control
// Policy to Demonstrations with a Kalman Constraint", arXiv:2001.07572.
// By default a prior on the cost settles what few pairs leave open. [Bayes]
// averages over that prior, which gives error bars and, from very few pairs,
// cheaper policies. [Check] asks whether a given gain is optimal.
//
// [InferExpert] finds whether a log in time order shows saturation, a delay, or
// coloured or sensor noise, for any of the methods to allow for. [Robustness]
// demands margins of the closed loop.
//
// The functions are safe for concurrent use and leave their arguments
// unchanged. A seed gives the same result on any number of cores.
package fit
