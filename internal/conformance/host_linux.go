package conformance

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"reflect"
	"runtime/debug"
	"sync"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/testkit"
)

// RunInHost checks that a native solver is a good guest in a Go process.
// endless must solve with a tolerance that cannot be met, and no near limit.
func RunInHost(t *testing.T, solve Solve, endless func(context.Context, *conic.Problem) error) {
	t.Run("Signals", solve.signals)
	t.Run("Silent", solve.silent)
	t.Run("Memory", solve.memory)
	t.Run("Magnitudes", solve.magnitudes)
	t.Run("CancelInsideC", func(t *testing.T) {
		p, _ := Planted(testkit.Rand(1), 120, 0, conic.Cones{PSD: []int{60}})
		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		defer cancel()
		if err := endless(ctx, p); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
	})
}

func small(seed uint64) *conic.Problem {
	p, _ := Planted(testkit.Rand(seed), 4, 2, conic.Cones{NonNegative: 2, PSD: []int{3}})
	return p
}

// RunConcurrent checks that 64 goroutines get the serial answers.
func RunConcurrent(t *testing.T, solve Solve) {
	want := testkit.Must(solve(t.Context(), small(1), 0))
	var group sync.WaitGroup
	for i := range uint64(64) {
		group.Go(func() {
			for range 5 {
				testkit.Must(solve(t.Context(), small(i), 0))
				if got := testkit.Must(solve(t.Context(), small(1), 0)); !reflect.DeepEqual(got, want) {
					t.Errorf("got %+v, want %+v", got, want)
				}
			}
		})
	}
	group.Wait()
}

func (solve Solve) signals(t *testing.T) {
	received := make(chan os.Signal, 1)
	signal.Notify(received, os.Interrupt, syscall.SIGTERM)
	defer signal.Stop(received)
	expect := func(when string) {
		for _, sent := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
			_ = syscall.Kill(os.Getpid(), sent) // a failure shows below
			select {
			case <-received:
			case <-time.After(time.Minute):
				t.Fatalf("%v was lost %s solves", sent, when)
			}
		}
	}
	ctx, stop := context.WithCancel(t.Context())
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for p := small(1); ctx.Err() == nil; {
				if s, err := solve(ctx, p, 0); err == nil && s.Status != conic.Solved {
					t.Errorf("a signal left a solve %v", s.Status)
				}
			}
		})
	}
	for range 20 {
		time.Sleep(time.Millisecond)
		expect("during")
	}
	stop()
	group.Wait()
	expect("after")
}

// silent runs again in a child, in a folder with a hostile param.csdp, where
// whatever C prints can be seen: stdbuf keeps it from waiting in a buffer.
func (solve Solve) silent(t *testing.T) {
	const child = "LQRFIT_SILENT_CHILD"
	if os.Getenv(child) != "" {
		solve.knownAnswers(t)
		solve.limits(t)
		solve.badInput(t)
		return
	}
	cmd := exec.CommandContext(t.Context(), "stdbuf", "-o0", testkit.Must(os.Executable()), "-test.run=^"+t.Name()+"$")
	cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), child+"=1")
	if err := os.WriteFile(cmd.Dir+"/param.csdp", []byte("maxiter=1\nprintlevel=3\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if out, err := cmd.CombinedOutput(); err != nil || string(out) != "PASS\n" {
		t.Errorf("the child printed %q, %v", out, err)
	}
}

func (solve Solve) memory(t *testing.T) {
	p := small(1)
	after := func(solves int) (resident int) {
		for range solves {
			testkit.Must(solve(t.Context(), p, 0))
		}
		debug.FreeOSMemory()
		var size int
		testkit.Must(fmt.Sscan(string(testkit.Must(os.ReadFile("/proc/self/statm"))), &size, &resident))
		return resident * os.Getpagesize()
	}
	// Leaking the problem or the workspace would cost over 10 MB.
	before := after(2000)
	if growth := after(10_000) - before; growth > 4<<20 {
		t.Errorf("memory grew by %d bytes over 10,000 solves", growth)
	}
}

// magnitudes checks that extreme data end a solve, and never in a false verdict.
func (solve Solve) magnitudes(t *testing.T) {
	for _, factor := range []float64{1e-40, 1e-12, 1e12, 1e40} {
		for part := range 4 {
			p, _ := Planted(testkit.Rand(3), 4, 0, conic.Cones{NonNegative: 2, PSD: []int{3}})
			floats.Scale(factor, [][]float64{p.B, p.C, p.A.Values, p.A.Values[:p.A.ColStart[1]]}[part])
			s, err := solve(t.Context(), p, 1000)
			if err != nil || s.Status == conic.Infeasible || s.Status == conic.Unbounded {
				t.Errorf("part %d times %g: %+v, %v", part, factor, s, err)
			}
		}
	}
}
