// Command service is a controller that keeps learning. It takes demonstrations
// over HTTP, refits in the background, and swaps each new policy in while it
// answers control requests.
//
//	curl -d '[{"x": [1, 0], "u": [-0.9]}, {"x": [0, 1], "u": [-1.6]}]' localhost:8080/demonstrations
//	curl -d '{"x": [0.5, 0.1]}' localhost:8080/control
//
// It has no authentication, so it listens on loopback only.
package main

import (
	"context"
	"errors"
	"flag"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strconv"
	"sync"
	"syscall"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/lti"
)

func main() {
	port := flag.Int("port", 8080, "the loopback port to listen on")
	flag.Parse()
	listener, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(*port)))
	if err != nil {
		log.Fatal(err)
	}
	log.Println("listening on", listener.Addr())
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err = serve(ctx, listener)
	if stop(); err != nil {
		log.Fatal(err)
	}
}

// serve runs until ctx ends, then lets the requests in flight finish.
func serve(ctx context.Context, listener net.Listener) error {
	// A cart: position and speed, driven by a force, at 10 Hz.
	plant, err := lti.New(mat.NewDense(2, 2, []float64{1, 0.1, 0, 1}), mat.NewDense(2, 1, []float64{0.005, 0.1}))
	if err != nil {
		return err
	}
	c, err := newController(plant)
	if err != nil {
		return err
	}
	server := &http.Server{
		Handler: c.handler(), MaxHeaderBytes: 8 << 10,
		ReadTimeout: 5 * time.Second, WriteTimeout: 5 * time.Second, IdleTimeout: time.Minute,
	}
	ctx, cancel := context.WithCancel(ctx)
	var (
		background  sync.WaitGroup
		shutdownErr error
	)
	background.Go(func() { c.learn(ctx) })
	background.Go(func() {
		<-ctx.Done()
		grace, release := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
		defer release()
		shutdownErr = server.Shutdown(grace)
	})
	if err = server.Serve(listener); errors.Is(err, http.ErrServerClosed) {
		err = nil
	}
	cancel()
	background.Wait()
	return errors.Join(err, shutdownErr)
}
