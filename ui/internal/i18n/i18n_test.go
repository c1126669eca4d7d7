package i18n

import (
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/assets"
	"github.com/pushpipe/pushpipe/engine/config"
)

const literal = `("(?:[^"\\]|\\.)*")`

// What the window translates: its own texts, problems, reasons for a rejection, losses, fixed lines, and the labels of keys.
var translatable = regexp.MustCompile(strings.Join([]string{
	`\bTf?\(` + literal,
	`\b(?:problem\.New|reason)\(` + literal + `,\s+` + literal,
	`\b(?:loss|line)[A-Z]\w+ += ` + literal,
	`Name: "\w+", Label: ` + literal,
}, "|"))

func TestEveryTextHasItsChineseAndNoneIsLeftOver(t *testing.T) {
	used, project := map[string]bool{}, os.DirFS("../../..")
	require.NoError(t, fs.WalkDir(project, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && len(path) > 1 && path[0] == '.' {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := fs.ReadFile(project, path)
		for _, match := range translatable.FindAllStringSubmatch(string(source), -1) {
			for _, quoted := range match[1:] {
				if english, err := strconv.Unquote(quoted); err == nil {
					used[english] = true
				}
			}
		}
		return err
	}))
	var catalogue map[string]string
	require.NoError(t, json.Unmarshal(assets.Chinese, &catalogue))
	require.Equal(t, slices.Sorted(maps.Keys(used)), slices.Sorted(maps.Keys(catalogue)))

	Use(config.Chinese)
	verbs := regexp.MustCompile(`%\w`)
	for english, chinese := range catalogue {
		require.Equal(t, chinese, T(english))
		require.Equal(t, verbs.FindAllString(english, -1), verbs.FindAllString(chinese, -1), english)
	}
	Use(config.English)
	require.Equal(t, "Quit", T("Quit"))
}
