package outlet

import "testing"

func useGBK(t *testing.T) {
	usual := codePage
	t.Cleanup(func() { codePage = usual })
	codePage = 936
}
