package parallel

import (
	"context"
	"errors"
	"slices"
	"testing"
)

func TestUntilAbandonsLaterJobsOnly(t *testing.T) {
	for _, workers := range []int{1, 2, 0} {
		got := Until(t.Context(), 6, workers, func(ctx context.Context, i int) (bool, bool) {
			if i > 2 {
				<-ctx.Done()
			}
			return ctx.Err() == nil, i >= 2
		})
		if want := []bool{true, true, true}; !slices.Equal(got, want) {
			t.Errorf("%d workers: got %v, want %v", workers, got, want)
		}
	}
}

func TestDoReturnsTheFirstFailure(t *testing.T) {
	failure := errors.New("failed")
	succeed, fail := func(context.Context) error { return nil }, func(context.Context) error { return failure }
	wait := func(ctx context.Context) error {
		<-ctx.Done()
		return ctx.Err()
	}
	if err := Do(t.Context(), 0, succeed, fail, wait); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
	if err := Do(t.Context(), 0, succeed, succeed); err != nil {
		t.Error(err)
	}
}
