// The workloads in Go: a goroutine for each thread, and a message on an unbuffered channel for each step.
package main

import (
	"fmt"
	"os"
	"sync"
)

const (
	more int64 = iota
	stop
	closing
)

func pingpong() {
	x := make(chan int64)
	go func() {
		for <-x == more {
			x <- <-x + 1
		}
		<-x
	}()
	var count int64
	for round := 0; round < 1000000; round++ {
		x <- more
		x <- count
		count = <-x
	}
	x <- stop
	fmt.Println(count)
	x <- closing
}

func stage(input, output chan int64) {
	for <-input == more {
		item := <-input
		output <- more
		output <- item + 1
	}
	<-input
	output <- stop
	output <- closing
}

func pipeline() {
	source := make(chan int64)
	go func() {
		for item := int64(2000); item > 0; item-- {
			source <- more
			source <- item
		}
		source <- stop
		source <- closing
	}()
	last := source
	for count := 0; count < 1000; count++ {
		next := make(chan int64)
		go stage(last, next)
		last = next
	}
	var total int64
	for <-last == more {
		total += <-last
	}
	<-last
	fmt.Println(total)
}

func server() {
	requests := make(chan chan int64)
	go func() {
		for call := range requests {
			go func(call chan int64) {
				call <- <-call * 2
				call <- closing
			}(call)
		}
	}()
	var clients sync.WaitGroup
	for count := 0; count < 1000; count++ {
		clients.Add(1)
		go func() {
			defer clients.Done()
			for argument := int64(500); argument > 0; argument-- {
				call := make(chan int64)
				requests <- call
				call <- argument
				doubled := <-call
				<-call
				if doubled != argument*2 {
					panic("a wrong answer")
				}
			}
		}()
	}
	clients.Wait()
}

func subtotal(child chan int64) int64 {
	sum := <-child
	<-child
	return sum
}

func node(up chan int64, depth int) {
	sum := int64(1)
	if depth > 0 {
		left, right := make(chan int64), make(chan int64)
		go node(left, depth-1)
		go node(right, depth-1)
		sum = subtotal(left) + subtotal(right)
	}
	up <- sum
	up <- closing
}

func tree() {
	top := make(chan int64)
	go node(top, 20)
	fmt.Println(subtotal(top))
}

func main() {
	map[string]func(){"pingpong": pingpong, "pipeline": pipeline, "server": server, "tree": tree}[os.Args[1]]()
}
