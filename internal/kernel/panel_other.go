//go:build !amd64 || noasm

package kernel

// These are never reached: without assembly, panel.go runs its own loops.

func solvePanelAVX2(int, *float64, int) {}

func addRowsAVX2(_ int, _, _ *float64, _ int, _, _, _, _ float64) {}

func dotRowsAVX2(_ int, _, _ *float64, _ int) (s0, s1, s2, s3 float64) { return 0, 0, 0, 0 }

func addCrossedAVX2(_ int, _ *float64, _ float64, _, _ *float64, _ int) {}
