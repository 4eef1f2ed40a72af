package fit_test

import (
	"context"
	"fmt"
	"testing"
	"time"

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

func BenchmarkSize(b *testing.B) {
	for _, size := range [][2]int{{4, 2}, {10, 3}, {16, 3}, {30, 3}, {50, 5}, {100, 10}} {
		p := synthetic(1, size[0], size[1], 2*size[0], 0.3).problem()
		byDefault.benchmark(b, fmt.Sprintf("n=%d/default", size[0]), p)
		byMode.benchmark(b, fmt.Sprintf("n=%d/mode", size[0]), p)
		byBayes.benchmark(b, fmt.Sprintf("n=%d/mean", size[0]), p)
	}
}

func BenchmarkRows(b *testing.B) {
	for _, rows := range []int{10_000, 100_000} {
		p := synthetic(1, 4, 2, rows, 1).problem()
		for _, p.Loss = range []fit.Loss{fit.Square{}, fit.Huber{M: 1}, fit.L1{}} {
			method(plain).benchmark(b, fmt.Sprintf("plain/%T/N=%d", p.Loss, rows), p)
			byDefault.benchmark(b, fmt.Sprintf("default/%T/N=%d", p.Loss, rows), p)
		}
	}
}

// Each refit follows the arrival of a tenth more rows.
func BenchmarkRefit(b *testing.B) {
	for _, size := range [][3]int{{4, 2, 6}, {4, 2, 50}, {4, 2, 5000}, {10, 3, 100}} {
		s := synthetic(1, size[0], size[1], size[2], 1)
		previous := Must(byDefault(b.Context(), s.first(size[2]*10/11).problem()))
		p := fit.Problem{Plant: s.problem().Plant, Summary: summarize(s)}
		byDefault.benchmark(b, fmt.Sprintf("n=%d/N=%d/cold", size[0], size[2]), p)
		kalman(fit.Settings{Backend: fit.BuiltIn, Warm: previous}).benchmark(b, fmt.Sprintf("n=%d/N=%d/warm", size[0], size[2]), p)
		previous = Must(byBayes(b.Context(), s.first(size[2]*10/11).problem()))
		byBayes.benchmark(b, fmt.Sprintf("n=%d/N=%d/bayes/cold", size[0], size[2]), p)
		bayes(fit.BayesSettings{Warm: previous}).benchmark(b, fmt.Sprintf("n=%d/N=%d/bayes/warm", size[0], size[2]), p)
	}
}

// BenchmarkCancel reports the longest wait from a cancellation to the return.
func BenchmarkCancel(b *testing.B) {
	for _, c := range []struct {
		name   string
		method method
		n, m   int
	}{{"default", byDefault, 4, 2}, {"default", byDefault, 20, 5}, {"bayes", byBayes, 4, 2}, {"bayes", byBayes, 100, 10}} {
		p, rng := synthetic(1, c.n, c.m, 2*c.n, 1).problem(), Rand(1)
		b.Run(fmt.Sprintf("%s/n=%d", c.name, c.n), func(b *testing.B) {
			var longest time.Duration
			for b.Loop() {
				ctx, cancel := context.WithCancel(b.Context())
				cancelled := make(chan time.Time, 1)
				time.AfterFunc(time.Duration(rng.IntN(50*c.n*c.n))*time.Microsecond, func() { cancelled <- time.Now(); cancel() })
				_, err := c.method(ctx, p)
				if at := <-cancelled; err != nil {
					longest = max(longest, time.Since(at))
				}
			}
			b.ReportMetric(longest.Seconds()*1e3, "longest-ms")
		})
	}
}

// Each inference is followed by the fit that it calls for.
func BenchmarkInference(b *testing.B) {
	for _, c := range flawedLogs {
		p := flawedLog(1, 4, 2, c.flaw, 1000).problem()
		byDefault.benchmark(b, c.name+"/as it is", p)
		method(func(ctx context.Context, p fit.Problem) (*fit.Result, error) {
			return byDefault(ctx, inferred(b, p))
		}).benchmark(b, c.name+"/inferred", p)
	}
}
