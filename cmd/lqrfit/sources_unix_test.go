//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"
	"testing"

	"github.com/spf13/cobra"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestPathsAreOpenedAsTheShellWould(t *testing.T) {
	workspace(t, map[string]string{"log.csv": "no table"})
	if err := errors.Join(os.MkdirAll("far/away", 0o700), os.Symlink("far/away", "link"), os.Rename("aircraft.csv", "far/log.csv")); err != nil {
		t.Fatal(err)
	}
	succeed(t, fitTable+"link/../log.csv")
}

func TestPolicyFilesMayBePipes(t *testing.T) {
	workspace(t, nil)
	const fit = "fit --system aircraft.json --demos aircraft.csv "
	succeed(t, fit+"-o policy.json")
	for _, line := range []string{
		"eval --system aircraft.json --demos aircraft.csv --policy ", "check --system aircraft.json --policy ",
		fit + "--guess ", fit + "--known-r policy.json --guess ", fit + "--ridge 1 --prior ",
	} {
		r, w, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		Must(w.Write(Must(os.ReadFile("policy.json"))))
		_ = w.Close()
		if got, want := succeed(t, fmt.Sprint(line, "/dev/fd/", r.Fd())), succeed(t, line+"policy.json"); got != want {
			t.Errorf("%s: got %s, want %s", line, got, want)
		}
		_ = r.Close()
	}
}

func TestInterruptEndsTheWaitForAWriter(t *testing.T) {
	workspace(t, nil)
	if err := syscall.Mkfifo("fifo", 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	cmd := new(cobra.Command)
	cmd.SetContext(ctx)
	r, _, err := open(cmd, "fifo")
	if err != nil {
		t.Fatal(err)
	}
	cancel()
	if _, err := io.ReadAll(r); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	_ = Must(os.OpenFile("fifo", os.O_WRONLY, 0)).Close() // this ends the open that still waits
}
