package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// stored holds files that the command saved.
const stored = "../../cmd/lqrfit/internal/files/testdata/"

func TestRestart(t *testing.T) {
	before := Must(open(t.Context(), defaults(t)))
	before.teach(t, sound.shows(1, 30))
	before.teach(t, sound.shows(2, 30))
	after := Must(open(t.Context(), before.config))
	after.update(t.Context())
	_, want := before.request("/policy", "")
	if _, got := after.request("/policy", ""); got != want || got != string(Must(os.ReadFile(filepath.Join(after.state, policyFile)))) {
		t.Errorf("got %s, want %s", got, want)
	}
	if !bytes.Equal(Must(json.Marshal(after.summary)), Must(json.Marshal(before.summary))) {
		t.Error("the summary has changed")
	}
	after.teach(t, sound.shows(3, 1))
	after.imitates(t, sound, 3)

	// The summary alone is enough to learn from again.
	if err := os.Remove(filepath.Join(after.state, policyFile)); err != nil {
		t.Fatal(err)
	}
	again := Must(open(t.Context(), before.config))
	again.update(t.Context())
	again.imitates(t, sound, 1)
}

func TestBadStateIsReportedAndKept(t *testing.T) {
	half := func(text string) string { return text[:len(text)/2] }
	null := func(string) string { return "null" }
	same := func(text string) string { return text }
	for _, c := range []struct {
		file         string
		spoil        func(string) string
		system, want string
	}{
		{policyFile, half, cart, "cannot be read"},
		{summaryFile, half, cart, "cannot be read"},
		{policyFile, null, cart, "the policy is missing"},
		{summaryFile, null, cart, "the summary is missing"},
		{policyFile, func(text string) string { return strings.Replace(text, `"law": "u = Kx"`, `"law": "u = -Kx"`, 1) }, cart, "not stable"},
		{policyFile, same, strings.Replace(cart, "0.005", "0.006", 1), "the plant is another"},
		{summaryFile, same, `{"A": 1, "B": 1}`, "has 2 states"},
	} {
		cfg := defaults(t)
		Must(open(t.Context(), cfg)).teach(t, sound.shows(1, 30))
		path := filepath.Join(cfg.state, c.file)
		spoilt := c.spoil(string(Must(os.ReadFile(path))))
		write(t, path, spoilt)
		cfg.system = fileOf(t, c.system)
		if _, err := open(t.Context(), cfg); err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: got %v, want %q", c.file, err, c.want)
		}
		if string(Must(os.ReadFile(path))) != spoilt {
			t.Errorf("%s was overwritten", c.file)
		}
	}
}

func TestStartFromTheCommandsPolicy(t *testing.T) {
	cfg := defaults(t)
	cfg.system, cfg.policy = stored+"cart.json", stored+"plain.json"
	if _, err := open(t.Context(), cfg); err == nil || !strings.Contains(err.Error(), "no certificate") {
		t.Errorf("the plain fit gave %v", err)
	}

	cfg.policy = stored + "format1.json"
	var saved struct {
		K      Rows
		Offset []float64
	}
	if err := json.Unmarshal(Must(os.ReadFile(cfg.policy)), &saved); err != nil {
		t.Fatal(err)
	}
	c, given := Must(open(t.Context(), cfg)), expert{saved.K[0][0], saved.K[0][1], saved.Offset[0]}
	c.teach(t, sound.shows(1, 2))
	c.imitates(t, given, 1)

	// Refits keep an offset, and what they learn outlasts a restart with the same flags.
	learnt := expert{-1, -2, 0.5}
	c.teach(t, learnt.shows(2, 300))
	Must(open(t.Context(), cfg)).imitates(t, learnt, 2)
}

func TestRefitsKeepTheLabels(t *testing.T) {
	cfg := defaults(t)
	c := Must(open(t.Context(), cfg))
	c.teach(t, sound.shows(1, 30))
	first := *c.current.Load().result
	first.Extra = labels{"limits": []byte(`{"force":"0:4"}`), "signals": []byte(`{"position":"p-target"}`), "rows": []byte("30")}

	cfg.state, cfg.policy = t.TempDir(), fileOf(t, string(Must(json.Marshal(first))))
	cfg.system = fileOf(t, strings.Replace(cart, "{", `{"limits": {"force": 9}, `, 1))
	Must(open(t.Context(), cfg)).teach(t, sound.shows(2, 30))
	c = Must(open(t.Context(), cfg))
	c.teach(t, sound.shows(3, 30))
	c.imitates(t, sound, 3)

	_, text := c.request("/policy", "")
	text = strings.Join(strings.Fields(text), "")
	for _, want := range []string{`"states":["position","speed"]`, `"dt":0.1`, `"limits":{"force":"0:4"}`, `"signals":{"position":"p-target"}`} {
		if !strings.Contains(text, want) {
			t.Errorf("the policy lacks %s: %s", want, text)
		}
	}
	if strings.Contains(text, `"rows"`) {
		t.Errorf("the policy has a figure of an earlier fit: %s", text)
	}
}
