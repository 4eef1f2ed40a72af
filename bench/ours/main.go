//go:build unix

// Command ours is lqrfit's side of bench/compare.py. It reads one task as JSON,
// repeats it for a while, and prints the gain and the median times.
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"
	"slices"
	"syscall"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

type request struct {
	Task             string
	A, B, Q, R, X, U [][]float64
	Ridge            float64
	Starts           int
}

func matrix(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

func (r request) run(ctx context.Context) (*mat.Dense, error) {
	if r.Task == "riccati" {
		solution, err := riccati.Solve(ctx, matrix(r.A), matrix(r.B), riccati.Cost{Q: matrix(r.Q), R: matrix(r.R)})
		if err != nil {
			return nil, err
		}
		return solution.K, nil
	}
	plant, err := lti.New(matrix(r.A), matrix(r.B))
	if err != nil {
		return nil, err
	}
	problem := fit.Problem{Plant: plant, States: matrix(r.X), Inputs: matrix(r.U)}
	var result *fit.Result
	if r.Task == "bayes" {
		result, err = fit.Bayes(ctx, problem, nil)
	} else {
		problem.Ridge = &fit.Ridge{Weight: r.Ridge}
		result, err = fit.Kalman(ctx, problem, &fit.Settings{Paper: r.Task == "paper", Starts: r.Starts})
	}
	if err != nil {
		return nil, err
	}
	return result.Policy.Gain(), nil
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func median(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }

func main() {
	var r request
	err := json.NewDecoder(os.Stdin).Decode(&r)
	var (
		gain      *mat.Dense
		cpu, wall []float64
	)
	for begin := time.Now(); err == nil && (len(cpu) < 3 || time.Since(begin) < 300*time.Millisecond); {
		startCPU, start := cpuTime(), time.Now()
		gain, err = r.run(context.Background())
		cpu, wall = append(cpu, (cpuTime()-startCPU).Seconds()), append(wall, time.Since(start).Seconds())
	}
	if err == nil {
		rows := slices.Collect(slices.Chunk(gain.RawMatrix().Data, len(r.A)))
		err = json.NewEncoder(os.Stdout).Encode(map[string]any{"k": rows, "cpu": median(cpu), "wall": median(wall)})
	}
	if err != nil {
		log.Fatal(err)
	}
}
