package rack

// Config describes a rack.
type Config struct{}

// Stats is what a rack adds to a result.
type Stats struct{}
