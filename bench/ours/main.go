//go:build unix

// Command ours is lqrfit's side of bench/compare.py. It reads one task as JSON,
// repeats it for a while, and prints the gain and the least times. It must build
// against the baseline too.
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
)

type reply struct {
	Gains [][][]float64 `json:"gains"` // one for each step of a horizon
	Stop  fit.Stop      `json:"stop"`
	CPU   float64       `json:"cpu"`
	Wall  float64       `json:"wall"`
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// measure runs the work for half a second, and three times unless that takes long.
// Other load only adds to a time, so the least is the truest.
func measure(work func() (*fit.Result, error)) (*reply, error) {
	const least, most = 500 * time.Millisecond, 5 * time.Second
	var (
		result    *fit.Result
		cpu, wall []float64
	)
	for begin := time.Now(); time.Since(begin) < least || len(cpu) < 3 && time.Since(begin) < most; {
		startCPU, start := cpuTime(), time.Now()
		var err error
		if result, err = work(); err != nil {
			return nil, err
		}
		cpu, wall = append(cpu, (cpuTime()-startCPU).Seconds()), append(wall, time.Since(start).Seconds())
	}
	return &reply{gains(result.Policy, len(result.Stages)), result.Stop, slices.Min(cpu), slices.Min(wall)}, nil
}

func gains(policy *lti.Policy, horizon int) (out [][][]float64) {
	for t := range max(1, horizon) {
		k := mat.DenseCopyOf(policy.At(t).Gain()).RawMatrix()
		out = append(out, slices.Collect(slices.Chunk(k.Data, k.Cols)))
	}
	return out
}

func run() error {
	var r request
	if err := json.NewDecoder(os.Stdin).Decode(&r); err != nil {
		return err
	}
	work, err := r.prepare(context.Background())
	if err != nil {
		return err
	}
	reply, err := measure(work)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(reply)
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}
