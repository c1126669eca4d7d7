//go:build unix

package config

import "syscall"

func unseen() *syscall.SysProcAttr { return nil }
