package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// start runs the service on loopback until the test ends, and returns a
// function that posts to it.
func start(t *testing.T) func(path, body string) (int, control) {
	listener := Must(net.Listen("tcp", "127.0.0.1:0"))
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- serve(ctx, listener) }()
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 32}}
	t.Cleanup(func() {
		client.CloseIdleConnections()
		stop()
		if err := <-done; err != nil {
			t.Errorf("shutdown: %v", err)
		}
	})
	return func(path, body string) (status int, reply control) {
		response, err := client.Post("http://"+listener.Addr().String()+path, "application/json", strings.NewReader(body))
		if err != nil {
			t.Error(err)
			return 0, reply
		}
		defer func() { _ = response.Body.Close() }()
		_ = json.NewDecoder(response.Body).Decode(&reply) // a refusal has no JSON
		return response.StatusCode, reply
	}
}

func TestConcurrentLoad(t *testing.T) {
	post := start(t)
	var group sync.WaitGroup
	for seed := range uint64(8) {
		group.Go(func() {
			rng := Rand(seed)
			for range 100 {
				p, v := rng.NormFloat64(), rng.NormFloat64()
				body := fmt.Sprintf(`[{"x": [%g, %g], "u": [%g]}]`, p, v, -p-2*v+0.1*rng.NormFloat64())
				if status, _ := post("/demonstrations", body); status != http.StatusAccepted {
					t.Errorf("upload: status %d", status)
				}
			}
		})
		group.Go(func() {
			seen := 0
			for range 200 {
				// Every stabilising policy pushes the cart back.
				status, reply := post("/control", `{"x": [1, 0]}`)
				if waiting := seen == 0 && status == http.StatusServiceUnavailable; !waiting && (reply.Version < max(seen, 1) || !(reply.U[0] < 0)) {
					t.Errorf("status %d, %+v after version %d", status, reply, seen)
				}
				seen = reply.Version
			}
		})
	}
	group.Wait()
	for range 6000 {
		if _, reply := post("/control", `{"x": [1, 1]}`); reply.Version > 0 && math.Abs(reply.U[0]+3) < 0.02 {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Error("the policy never reached the expert's")
}

func TestRefusals(t *testing.T) {
	post := start(t)
	for _, c := range []struct {
		path, body string
		status     int
	}{
		{"/demonstrations", `[{"x": [1, 0], "u": [-1]}, {"x": [1], "u": [-1]}]`, http.StatusBadRequest},
		{"/demonstrations", `[{"x": [1e99, 0], "u": [-1]}]`, http.StatusBadRequest},
		{"/demonstrations", "[" + strings.Repeat(" ", maxBodyBytes) + "]", http.StatusRequestEntityTooLarge},
		{"/control", `{"state": [1, 0]}`, http.StatusBadRequest},
		{"/control", `{"x": [1, 0]}`, http.StatusServiceUnavailable},
	} {
		if status, _ := post(c.path, c.body); status != c.status {
			t.Errorf("%s %.40s: status %d, want %d", c.path, c.body, status, c.status)
		}
	}
}

func TestRequestsInFlightAreLimited(t *testing.T) {
	var handler http.Handler
	depth, status := 0, 0
	// Each request holds its place while it makes the next.
	handler = limited(func(_ http.ResponseWriter, r *http.Request) {
		if depth++; depth <= 2*maxInFlight {
			inner := httptest.NewRecorder()
			handler.ServeHTTP(inner, r)
			status = max(status, inner.Code)
		}
	})
	handler.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", nil))
	if depth != maxInFlight || status != http.StatusTooManyRequests {
		t.Errorf("admitted %d, then status %d", depth, status)
	}
}
