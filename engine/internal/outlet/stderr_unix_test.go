//go:build unix

package outlet

import "testing"

func useGBK(t *testing.T) { t.Setenv("LC_ALL", "zh_CN.GBK") }
