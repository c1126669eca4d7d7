//go:build unix

package config

import "syscall"

func hiddenWindow() *syscall.SysProcAttr { return nil }
