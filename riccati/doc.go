// Package riccati solves the equations of discrete-time linear quadratic
// control.
//
// The plant is x⁺ = Ax + Bu, the cost of a step is xᵀQx + 2xᵀSu + uᵀRu, and the
// optimal control law is
//
//	u = Kx,  K = -(R + BᵀPB)⁻¹(BᵀPA + Sᵀ).
//
// MATLAB and python-control write u = -Kx, so their gains have the other sign.
//
// Every answer is verified before it is returned, every loop is bounded, and
// arguments are left unchanged. All functions are safe for concurrent use.
package riccati
