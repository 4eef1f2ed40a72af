package main

import (
	"io"
	"slices"
	"testing"

	"github.com/spf13/cobra"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestBreaksAreKnown(t *testing.T) {
	workspace(t, map[string]string{
		"s.json": `{"A": 1, "B": 1}`,
		"a.csv":  "x1,u1\n1,0\n2,0\nx1,u1\n3,0\n4,0\n5,oops\n6,0\n# a remark\n7,0\n#8,0\n9,0\n",
		"b.csv":  "x1,u1\n10,0\n11,0\n",
	})
	cmd := new(cobra.Command)
	cmd.SetContext(t.Context())
	cmd.SetErr(io.Discard)
	system := Must((&common{system: "s.json"}).readSystem(cmd))
	for _, where := range []string{"", "x1 > 0"} {
		d := demoFlags{paths: []string{"a.csv", "b.csv"}}
		d.form.SkipBadRows, d.description.Where = true, where
		var starts []float64
		Must(d.each(cmd, system, func(d *demonstration) error {
			if !d.follows {
				starts = append(starts, d.x[0])
			}
			return nil
		}))
		if want := []float64{1, 3, 6, 9, 10}; !slices.Equal(starts, want) {
			t.Errorf("where %q: runs start at %v, want %v", where, starts, want)
		}
	}
}
