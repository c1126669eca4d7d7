package names

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheUserHasNoDomain(t *testing.T) {
	for _, name := range []string{"li.wei", `CORP\li.wei`, "li.wei@corp.example.com", `AzureAD\li.wei@example.com`} {
		require.Equal(t, "li.wei", withoutDomain(name))
	}
}
