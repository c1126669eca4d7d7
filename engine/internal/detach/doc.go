// Package detach lets a process outlive the one that starts it.
package detach
