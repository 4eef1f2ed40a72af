package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestLeftOutRowsComeInTheirTurn(t *testing.T) {
	workspace(t, map[string]string{
		"s.json": `{"A": 0.5, "B": 1}`,
		"d.csv":  "time,x1,u1,v\n1,1,10,1\n2,1,20,2\n3,?,30,3\n4,1,40,4\n5,1,50,6\n6,1,60,9\n7,?,70,9\n",
	})
	system := Must(files.ReadSystem("s.json", func(string) {}))
	for _, c := range []struct {
		flags []string
		want  string
	}{
		{nil, "[10] [20] -[]@NaN [40] [50] [60] -[]@NaN"},
		{[]string{"--where=time > 4", "--time-column=time"}, "-[10]@1 -[20]@2 -[]@NaN -[40]@4 [50] [60] -[]@NaN"},
		{[]string{"--where=time > 5", "--signal=u1 = v - prev(v, 1)"}, "-[]@NaN -[1]@NaN -[]@NaN -[]@NaN -[2]@NaN [3] -[]@NaN"},
	} {
		var (
			d   demoFlags
			got []string
		)
		cmd := new(cobra.Command)
		cmd.SetContext(t.Context())
		cmd.SetErr(new(strings.Builder))
		d.add(cmd)
		err := cmd.ParseFlags(append(c.flags, "--demos=d.csv", "--skip-bad-rows"))
		if err == nil {
			d.description, _, err = d.describing.resolve(cmd, system)
		}
		if err != nil {
			t.Fatal(err)
		}
		d.leftOut = func(u []float64, time float64) { got = append(got, fmt.Sprint("-", u, "@", time)) }
		Must(d.each(cmd, system, func(row *demonstration) error {
			got = append(got, fmt.Sprint(row.u))
			return nil
		}))
		if text := strings.Join(got, " "); text != c.want {
			t.Errorf("%v: got %s, want %s", c.flags, text, c.want)
		}
	}
}
