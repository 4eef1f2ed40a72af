package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// firmware says what a servo's program does beside applying its gain. The zero value does nothing more.
type firmware struct {
	// shape makes the command from the gain's, the last one and the speed.
	shape func(row int, wanted, last, speed float64) float64
	// integrate makes the integral from the last one, its increment and the command's excess over its limit.
	integrate func(integral, increment, excess float64) float64

	goalShare, goalUnit float64 // 1 if zero
	secondLag           float64 // the pole of a second filter on the rate
	idleRows, skip      int
	// runs is the length of each run, after which the program and its clock start again.
	runs  int
	early bool
	// window, if not zero, is the number of rows over which the rate is a plain difference.
	window int
	// jitter is that of the loop's period, and lateStamps that of its log alone, in milliseconds.
	jitter, lateStamps int
	// rateOfError says that the owner wrongly takes the speed to be that of the error.
	rateOfError bool

	// noise is the size of an expert's slow errors, which the fit allows for.
	noise float64
	// limited says that the system file states the limit.
	limited bool
}

// install writes the servo's system and log, and returns its gain.
func (f firmware) install(t *testing.T) (gain []float64) {
	const limit, encoder = 12, 1e-4
	rng, log := Rand(1), new(strings.Builder)
	log.WriteString("ms,goal,angle,current,volts\n")
	var angle, speed, current, read, rate, lagged, integral, volts, noise float64
	var lastRow string
	reads := make([]float64, f.window)
	for row, ms, period := 0, 0, 10; row < 1200; row, ms = row+1, ms+period {
		if f.runs > 0 && row%f.runs == 0 {
			angle, speed = 0.3*rng.NormFloat64(), 0
			ms, read, rate, lagged, integral = 0, encoder*math.Round(angle/encoder), 0, 0, 0
		}
		goal, dt, last := []float64{0, 0.8, -0.3, 0.4, -0.6, 0.2}[row/200], float64(period)/1000, read
		read = encoder * math.Round(angle/encoder)
		rate = (0.02*rate + read - last) / (0.02 + dt)
		if reads = append(reads, read); f.window > 0 {
			rate = (read - reads[row]) / (float64(f.window) * dt)
		}
		lagged = f.secondLag*lagged + (1-f.secondLag)*rate
		miss, amps := read-cmp.Or(f.goalShare, 1)*goal, math.Round(1000*current+10*rng.NormFloat64())/1000
		wanted := -20*miss - 3*lagged - 0.5*amps
		if f.integrate != nil {
			wanted -= 30 * (integral + miss*dt)
			integral = f.integrate(integral, miss*dt, wanted-max(-limit, min(wanted, limit)))
		}
		if f.noise > 0 {
			noise = 0.96*noise + 0.28*f.noise*rng.NormFloat64()
			wanted += noise
		}
		if f.shape != nil {
			wanted = f.shape(row, wanted, volts, rate)
		}
		volts = max(-limit, min(wanted, limit))
		if row < f.idleRows {
			volts, speed = 0, math.Sin(float64(row)/20)
		}
		thisRow := fmt.Sprintf("%d,%g,%.4f,%.3f", ms+rng.IntN(f.lateStamps+1), goal*cmp.Or(f.goalUnit, 1), read, amps)
		if f.early && row > 0 {
			fmt.Fprintf(log, "%s,%.3f\n", lastRow, volts)
		} else if !f.early && row%(f.skip+1) == 0 {
			fmt.Fprintf(log, "%s,%.3f\n", thisRow, volts)
		}
		lastRow, period = thisRow, 10-f.jitter+rng.IntN(2*f.jitter+1)
		dt = float64(period) / 1000
		angle, speed, current = angle+dt*speed, speed+dt*(3*current-2*speed)+0.05*rng.NormFloat64(), current+dt*20*(volts-current)
	}

	gain = []float64{-20, -3, -0.5}
	system := `"A": [[1, 0.01, 0], [0, 0.98, 0.03], [0, 0, 0.8]], "B": [[0], [0], [0.2]],
		"states": ["angle", "speed", "current"], "signals": {"speed": "rate(angle)"}`
	if f.integrate != nil {
		gain = append(gain, -30)
		system = `"A": [[1, 0.01, 0, 0], [0, 0.98, 0.03, 0], [0, 0, 0.8, 0], [0.01, 0, 0, 1]], "B": [[0], [0], [0.2], [0]],
			"states": ["angle", "speed", "current", "area"], "signals": {"speed": "rate(angle)", "area": "integral(angle)"}`
	}
	if f.rateOfError {
		system = strings.Replace(system, `"rate(angle)"`, `"rate(angle - goal)", "angle": "angle - goal"`, 1)
	}
	if f.limited {
		system += `, "limits": {"volts": 12}`
	}
	workspace(t, map[string]string{"s.json": "{" + system + `, "inputs": ["volts"], "dt": 0.01}`, "log.csv": log.String()})
	return gain
}

func sign(v float64) float64 { return float64(cmp.Compare(v, 0)) }

func TestAdviceUndoesTheHabitsOfFirmware(t *testing.T) {
	const followsGoal = "--signal=angle = angle - goal"
	for name, c := range map[string]struct {
		firmware
		advised string // a part of the flags that are needed
	}{
		"none":             {advised: followsGoal},
		"late stamps":      {firmware: firmware{lateStamps: 3}, advised: followsGoal},
		"uneven loop":      {firmware: firmware{jitter: 3}, advised: "seconds = ms / 1000"},
		"every other row":  {firmware: firmware{skip: 1}, advised: "--time-column=seconds"},
		"logged early":     {firmware: firmware{early: true}, advised: "volts = prev(volts, 1)"},
		"idle at first":    {firmware: firmware{idleRows: 150}, advised: "--where=ms > "},
		"weighted goal":    {firmware: firmware{goalShare: 0.6}, advised: "*goal"},
		"goal in degrees":  {firmware: firmware{goalUnit: 180 / math.Pi}, advised: "volts = volts - 0.34"},
		"wrong rate given": {firmware: firmware{rateOfError: true}, advised: "speed = rate(angle)"},
		"several runs":     {firmware: firmware{runs: 350}, advised: "--time-column=seconds"},
		"runs of an integral": {
			firmware: firmware{runs: 350, integrate: func(sum, step, _ float64) float64 { return sum + step }},
			advised:  "--time-column=seconds",
		},
		"difference over 2 rows": {firmware: firmware{window: 2}, advised: "speed = (angle - prev(angle, 2)) / (2*0.01)"},
		"difference over 5 rows": {firmware: firmware{window: 5}, advised: "speed = (angle - prev(angle, 5)) / (5*0.01)"},
		"dead zone": {
			firmware: firmware{shape: func(_ int, u, _, _ float64) float64 { return u + 0.8*sign(u) }},
			advised:  "volts - 0.8*((volts > 0) - (volts < 0))",
		},
		"dead band": {
			firmware: firmware{shape: func(_ int, u, _, _ float64) float64 { return u * max(0, sign(math.Abs(u)-0.7)) }},
			advised:  "volts != 0",
		},
		"friction": {
			firmware: firmware{shape: func(_ int, u, _, speed float64) float64 { return u + 0.4*sign(speed) }},
			advised:  "*((rate(angle) > 0) - (rate(angle) < 0))",
		},
		"smoothing": {
			firmware: firmware{shape: func(_ int, u, last, _ float64) float64 { return 0.7*last + 0.3*u }},
			advised:  "(volts - 0.7*prev(volts, 1)) / (1 - 0.7)",
		},
		"slew limit": {
			firmware: firmware{shape: func(_ int, u, last, _ float64) float64 { return max(last-1.5, min(u, last+1.5)) }},
			advised:  "abs(volts - prev(volts, 1)) < 1.3",
		},
		"slower loop": {
			firmware: firmware{shape: func(row int, u, last, _ float64) float64 { return []float64{u, last, last}[row%3] }},
			advised:  "volts != prev(volts, 1)",
		},
		"plain integral": {firmware: firmware{integrate: func(sum, step, _ float64) float64 { return sum + step }}, advised: "area = integral(angle - goal)"},
		"conditional integration": {
			firmware: firmware{integrate: func(sum, step, excess float64) float64 { return sum + step*(1-math.Abs(sign(excess))) }},
			advised:  "area = integral((angle - goal) * (volts > ",
		},
		"back-calculation": {firmware: firmware{integrate: func(sum, step, excess float64) float64 { return sum + step + excess/100 }}, advised: "--affine"},
	} {
		t.Run(name, func(t *testing.T) {
			want := c.install(t)
			flags, got := followAdvice(t, "--system=s.json", "--demos=log.csv")
			all := strings.Join(flags, " ")
			if !near(got, want, 0.03) || strings.Contains(all, "rate(angle - goal)") || !strings.Contains(all, c.advised) || c.advised == followsGoal && len(flags) > 1 {
				t.Errorf("%q gave %.4g, want %q and %v", flags, got, c.advised, want)
			}
		})
	}
}

func TestAHabitWithNoRemedyIsStillDoubted(t *testing.T) {
	for warning, f := range map[string]firmware{
		"area may not be the controller's own integral": {integrate: func(sum, step, _ float64) float64 { return 0.99*sum + step }},
		"something that the description lacks":          {secondLag: 0.6},
	} {
		t.Run(warning, func(t *testing.T) {
			f.install(t)
			flags := []string{"--system=s.json", "--demos=log.csv", "--signal=angle = angle - goal"}
			if f.integrate != nil {
				flags = append(flags, "--signal=area = integral(angle - goal)")
			}
			if _, _, stderr := described(t, "fit --method plain", flags...); !strings.Contains(stderr, warning) {
				t.Errorf("got %s", stderr)
			}
		})
	}
}

func TestADifferenceFollowsTheTimeColumn(t *testing.T) {
	want := firmware{window: 4}.install(t)
	rewrite(t, "s.json", func(text string) string { return strings.Replace(text, `"dt": 0.01`, `"dt": 0.02`, 1) })
	if flags, got := followAdvice(t, "--system=s.json", "--demos=log.csv"); !near(got, want, 0.01) {
		t.Errorf("%q gave %.4g", flags, got)
	}
}

func TestThePlantIsCheckedAgainstWhatDroveIt(t *testing.T) {
	firmware{}.install(t)
	for expr, doubted := range map[string]bool{"volts - 20*goal": false, `"volts" - 20*goal`: false, "$5 - 20*goal": false, "volts * 100": true, "-volts": true} {
		_, _, stderr := described(t, "fit --method plain --system s.json --demos log.csv", "--signal=volts = "+expr)
		if strings.Contains(stderr, "consecutive rows") != doubted {
			t.Errorf("%s: got %s", expr, stderr)
		}
	}
}

func TestSlowNoiseIsNoFaultOfAnIntegral(t *testing.T) {
	firmware{integrate: func(sum, step, _ float64) float64 { return sum + step }, noise: 0.5}.install(t)
	_, code, stderr := described(t, "fit --method plain --system s.json --demos log.csv", "--signal=angle = angle - goal", "--signal=area = integral(angle - goal)")
	if code != exitAnswer || strings.Contains(stderr, "far off") {
		t.Errorf("got %s", stderr)
	}
}

// rewrite changes a file of the workspace.
func rewrite(t *testing.T, name string, change func(text string) string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(change(string(Must(os.ReadFile(name))))), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestACounterThatSkipsIsNoClock(t *testing.T) {
	firmware{}.install(t)
	rewrite(t, "log.csv", func(text string) string {
		lines := strings.SplitAfter(text, "\n")
		lines[0] = strings.Replace(lines[0], "ms", "t", 1)
		for i := 1; i < len(lines); i++ {
			lines[i] = strings.Replace(lines[i], "0,", ",", 1)
		}
		return lines[0] + strings.Join(lines[2:150], "") + strings.Join(lines[151:], "")
	})
	if _, code, stderr := described(t, "fit --method plain --system s.json --demos log.csv", "--signal=angle = angle - goal"); code != exitAnswer || strings.Contains(stderr, "--time-column") {
		t.Errorf("got %s", stderr)
	}
}

func TestAdviceNamesAColumnThatNoSignalCanBeNamedAfter(t *testing.T) {
	for name, c := range map[string]struct {
		header string
		flags  []string
	}{
		"by number": {"", []string{"--state-columns=$3,speed,$4", "--input-columns=$5", "--signal=speed = rate($3)"}},
		"by title":  {"ms,goal,pi,current,u=v\n", []string{"--state-columns=pi,speed,current", "--input-columns=u=v", `--signal=speed = rate("pi")`}},
	} {
		t.Run(name, func(t *testing.T) {
			want := firmware{shape: func(_ int, u, _, _ float64) float64 { return u + 0.8*sign(u) }}.install(t)
			rewrite(t, "log.csv", func(text string) string { return c.header + text[strings.Index(text, "\n")+1:] })
			flags, got := followAdvice(t, append(c.flags, "--system=s.json", "--demos=log.csv")...)
			if !near(got, want, 0.01) || len(flags) != 4 {
				t.Errorf("%q gave %.4g", flags, got)
			}
		})
	}
}

func TestAdviceSuitsATableThatIsReadByPosition(t *testing.T) {
	rng, rows := Rand(1), ""
	var angle, speed float64
	for range 500 {
		force := -20*angle - 3*speed
		rows += fmt.Sprintf("%.5f,%.5f,%.5f\n", math.Remainder(angle+math.Pi, 2*math.Pi), speed, force)
		angle, speed = angle+0.01*speed, speed+0.01*force+0.05*rng.NormFloat64()
	}
	workspace(t, map[string]string{
		"s.json":   `{"A": [[1, 0.01], [0, 1]], "B": [[0], [0.01]], "states": ["angle", "speed"], "inputs": ["force"]}`,
		"bare.csv": rows, "titled.csv": "q,w,e\n" + rows,
	})
	for _, table := range []string{"bare.csv", "titled.csv"} {
		if flags, got := followAdvice(t, "--system=s.json", "--demos="+table); !near(got, []float64{-20, -3}, 0.01) {
			t.Errorf("%s: %q gave %.4g", table, flags, got)
		}
	}
}

func TestTheLimitOfTheActuatorIsNotThatOfAComputedInput(t *testing.T) {
	want := firmware{goalUnit: 180 / math.Pi, limited: true}.install(t)
	flags, got := followAdvice(t, "--system=s.json", "--demos=log.csv")
	_, _, fitted := described(t, "fit --method plain --system s.json --demos log.csv -o k.json", flags...)
	if !near(got, want, 0.01) || !strings.Contains(fitted, "solve that for the command") {
		t.Fatalf("%q gave %.4g: %s", flags, got, fitted)
	}
	const spared = "the system's limit on volts is not applied"
	if code := succeed(t, "export --policy k.json --system s.json --to python"); !strings.Contains(code, spared) || strings.Contains(code, "from -12") {
		t.Errorf("got %s", code)
	}
	flags = slices.DeleteFunc(flags, func(flag string) bool { return strings.HasPrefix(flag, "--limit") })
	r, _, stderr := described(t, "eval --policy k.json --system s.json --demos log.csv", flags...)
	if len(r.RMSError) != 1 || r.RMSError[0] > 0.02 || !strings.Contains(stderr, spared) || !strings.Contains(stderr, "solve that for the command") {
		t.Errorf("the error is %v: %s", r.RMSError, stderr)
	}
}

func TestAnInputThatIsOnlyShiftedIsStillTheCommand(t *testing.T) {
	firmware{early: true}.install(t)
	_, _, stderr := described(t, "fit --method plain --system s.json --demos log.csv -o k.json", "--signal=angle = angle - goal", "--signal=volts = prev(volts, 1)")
	if text := stderr + succeed(t, "export --policy k.json --to c"); strings.Contains(text, "solve that") {
		t.Errorf("got %s", text)
	}
}
