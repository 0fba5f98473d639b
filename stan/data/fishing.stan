int<lower=0, upper=1> baranov;  // otherwise catches are taken half-way through natural mortality
int<lower=1> n_newton_iterations;

// For speed, a fishery's highest selectivity is found once for each distinct set of its selectivities.
int<lower=0> n_selectivity_sets;
int<lower=2> selectivity_set_width;
array[n_selectivity_sets, selectivity_set_width] int<lower=0> selectivity_set_products;

// The catches. A removal is what one fishery takes in one year: its catch C is value[removal_catch_or_rate_index],
// unless a rate is given instead. The fishery groups, below, place each removal in its year and step.
int<lower=0> n_removals;
array[n_removals] int<lower=1, upper=n_values> removal_catch_or_rate_index;
array[n_removals] int<lower=1> removal_target;  // a code: whether that is a catch, or a rate
vector<lower=0>[n_removals] removal_limit;  // U_max or F_max, on the rate of all fisheries on any of its fish
array[n_removals] int<lower=0, upper=1> removal_capped_at_one;  // U <= 1, as in the paper's Appendix III
array[n_removals] int<lower=1, upper=n_selectivity_sets> removal_selectivity_set;
array[n_removals] int<lower=0, upper=1> removal_follows_rule;
array[n_removals] int<lower=0, upper=n_removals> removal_continued_by;  // next year's, if that keeps its rate
array[n_removals] int<lower=0> removal_occasion;  // on which its catch is observed, or 0

// An exploitation pattern says which fish a group of fisheries works, and how it selects them. Its lists of
// products have one for each category, fishery after fishery. r is retention, and d is discard mortality.
int<lower=0> n_patterns;
int<lower=2> pattern_width;
array[n_patterns, pattern_width] int<lower=0> pattern_categories;
// For speed, categories that it fishes alike, such as tagged and untagged fish, may be summed. They then count as one.
array[n_patterns, pattern_width] int<lower=0> pattern_summed_into;  // for each category; none if each stays apart
array[n_patterns, pattern_width] int<lower=0> pattern_natural_mortality;
array[n_patterns, pattern_width] int<lower=0> pattern_selectivity;  // S: the fish that come on deck
array[n_patterns, pattern_width] int<lower=0> pattern_retained_weight;  // S r w; w is 1 for a catch in numbers
array[n_patterns, pattern_width] int<lower=0> pattern_retained_tonnes;  // with the true w, if any is in numbers

// For speed, categories that die alike may share a column of survival. Under Baranov's equation each has its own.
array[n_patterns, pattern_width] int<lower=0> pattern_dead_selectivity;  // S (r + d (1 - r)), for each such column

// A limit looks at every category that could be fished, even one that holds no fish yet.
array[n_patterns, pattern_width] int<lower=0> pattern_limit_selectivity;  // S
array[n_patterns, pattern_width] int<lower=0> pattern_limit_is_fished;  // 1 or 0; none if all work all
array[n_patterns] int<lower=0, upper=1> pattern_has_one_limit;  // the same for all, on just the fish that die

// A fishery group is the fisheries that work the same fish in one step of one year.
int<lower=0> n_fishery_groups;
array[n_years, n_steps] int<lower=1> first_fishery_group;
array[n_years, n_steps] int<lower=0, upper=n_fishery_groups> last_fishery_group;
array[n_fishery_groups] int<lower=1, upper=n_removals> fishery_group_first_removal;
array[n_fishery_groups] int<lower=1, upper=n_removals> fishery_group_last_removal;
array[n_fishery_groups] int<lower=1, upper=n_patterns> fishery_group_pattern;

// A step's groups put their columns of survival side by side, with a last column of 1 if any fish are not fished.
array[n_years, n_steps] int<lower=0> n_escaping_columns;
array[n_fishery_groups] int<lower=1> fishery_group_first_column;
int<lower=2> escaping_column_width;
array[n_years, n_steps, escaping_column_width] int<lower=0> escaping_column;  // of each category; none if its own

// Harvest rules, for future years; see model/harvest_rule.stan.
int<lower=1, upper=n_values> rule_limit_index;
int<lower=1, upper=n_values> rule_threshold_index;
int<lower=0, upper=n_steps> reference_step;  // or 0
real<lower=0, upper=1> reference_proportion_mortality;
int<lower=2> reference_width;
array[n_years, reference_width] int<lower=0> reference_selected_weight;  // a product for each category
