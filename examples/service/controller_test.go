package main

import (
	"context"
	"errors"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

func TestDoubtfulPoliciesAreHeldBack(t *testing.T) {
	for _, c := range []struct{ batch, want string }{
		{sound.shows(1, 19), "worth 19 distinct ones, and 20 are needed"},
		{expert{1, 2}.shows(1, 50), "it has a warning"},
		{expert{-80, -13}.shows(1, 50), "its disk margin at input 1"},
	} {
		cfg := defaults(t)
		cfg.minMargin = 1
		service := Must(open(t.Context(), cfg))
		if version, why := service.teach(t, c.batch); version != 0 || !strings.Contains(why, c.want) {
			t.Errorf("got version %d and %q, want %q", version, why, c.want)
		}
		if code, text := service.request("/control", `{"x": [1, 0]}`); code != http.StatusServiceUnavailable || !strings.Contains(text, c.want) {
			t.Errorf("got %d and %q, want %q", code, text, c.want)
		}
	}
}

func TestLastGoodPolicyStays(t *testing.T) {
	c := Must(open(t.Context(), defaults(t)))
	c.teach(t, sound.shows(1, 19))
	if version, why := c.teach(t, sound.shows(2, 1)); version != 1 || why != "" {
		t.Fatalf("got version %d and %q", version, why)
	}
	if _, why := c.teach(t, expert{1, 2}.shows(3, 200)); why == "" {
		t.Error("an expert of the wrong sign was not held back")
	}
	c.imitates(t, sound, 1)
	Must(open(t.Context(), c.config)).imitates(t, sound, 1)
}

func TestColdFitFollowsAFailedWarmOne(t *testing.T) {
	for name, spoil := range map[string]func(*fit.Result){
		"error":    nil,
		"warning":  func(r *fit.Result) { r.Warnings = []fit.Warning{{Kind: fit.PoorFit}} },
		"deadline": func(r *fit.Result) { r.Stop = fit.Deadline },
		"no proof": func(r *fit.Result) { r.Policy = Must(lti.NewPolicy(Rows{{-2, -3}}.Dense(), nil)) },
	} {
		c := Must(open(t.Context(), defaults(t)))
		var warm []bool
		c.kalman = func(ctx context.Context, p fit.Problem, s *fit.Settings) (*fit.Result, error) {
			warm = append(warm, s.Warm != nil)
			result := Must(fit.Kalman(ctx, p, s))
			if len(warm) == 3 {
				if spoil == nil {
					return nil, fit.ErrNoPolicy
				}
				spoil(result)
			}
			return result, nil
		}
		for seed := range uint64(3) {
			c.teach(t, sound.shows(seed, 30))
		}
		if !slices.Equal(warm, []bool{false, true, true, false}) {
			t.Errorf("%s: the fits were warm as in %v", name, warm)
		}
		c.imitates(t, sound, 3)
	}
}

func TestUnsavedPolicyWaitsForTheDisk(t *testing.T) {
	for _, name := range []string{summaryFile, policyFile} {
		c := Must(open(t.Context(), defaults(t)))
		t.Chdir(c.state)
		if err := errors.Join(os.RemoveAll(name), os.Mkdir(name, 0o700)); err != nil {
			t.Fatal(err)
		}
		if version, why := c.teach(t, sound.shows(1, 30)); version != 0 || !strings.Contains(why, "cannot save") {
			t.Errorf("%s: got version %d and %q", name, version, why)
		}
		if err := os.Remove(name); err != nil {
			t.Fatal(err)
		}
		c.update(t.Context())
		c.imitates(t, sound, 1)
		if files := Must(os.ReadDir(".")); len(files) != 2 {
			t.Errorf("%s: the folder holds %v", name, files)
		}
	}
}
