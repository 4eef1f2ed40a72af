package parallel_test

import (
	"errors"
	"runtime"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/internal/parallel"
)

func recovered(job func(int) (int, error)) (p any) {
	defer func() { p = recover() }()
	_, _ = parallel.Map(3, 2, job)
	return nil
}

func outOfRange(i int) (int, error) { return []int{}[i], nil }

func TestRuntimeErrorKeepsItsStack(t *testing.T) {
	nested := func(int) (int, error) {
		_, err := parallel.Map(1, 1, outOfRange)
		return 0, err
	}
	for _, job := range []func(int) (int, error){outOfRange, nested} {
		err, ok := recovered(job).(runtime.Error)
		if !ok || !strings.Contains(err.Error(), ".outOfRange(") || strings.Contains(errors.Unwrap(err).Error(), "\n") {
			t.Errorf("recovered %v", err)
		}
	}
}

func TestOtherPanicKeepsItsValue(t *testing.T) {
	mine := any(errors.New("mine"))
	if got := recovered(func(int) (int, error) { panic(mine) }); got != mine {
		t.Errorf("recovered %v", got)
	}
}
