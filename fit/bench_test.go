package fit_test

import (
	"fmt"
	"testing"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func (m method) benchmark(b *testing.B, name string, p fit.Problem) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			Must(m(b.Context(), p))
		}
	})
}

func BenchmarkKalman(b *testing.B) {
	for _, size := range [][2]int{{4, 2}, {10, 3}, {20, 5}} {
		p := synthetic(1, size[0], size[1], 2*size[0], 1).problem()
		for _, backend := range fit.Backends() {
			kalman(fit.Settings{Backend: backend, Paper: true}).benchmark(b, fmt.Sprintf("n=%d/paper/%s", size[0], backend), p)
			kalman(fit.Settings{Backend: backend}).benchmark(b, fmt.Sprintf("n=%d/default/%s", size[0], backend), p)
		}
	}
}

func BenchmarkBayes(b *testing.B) {
	for _, size := range [][2]int{{4, 2}, {10, 3}, {16, 3}, {30, 3}, {50, 5}, {100, 10}} {
		p := synthetic(1, size[0], size[1], 2*size[0], 0.3).problem()
		byMode.benchmark(b, fmt.Sprintf("n=%d/mode", size[0]), p)
		byBayes.benchmark(b, fmt.Sprintf("n=%d/mean", size[0]), p)
	}
}
