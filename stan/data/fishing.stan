// A mortality is a rate of death, or of tag loss, by age, times one step's share of it.
int n_mortalities;
array[n_mortalities] int mortality_rate;  // an ogive
array[n_mortalities] int mortality_sex_difference;  // an ogive
vector[n_mortalities] mortality_sex_sign;  // 1 for males, -1 for females
vector[n_mortalities] mortality_share;
vector[n_mortalities] mortality_floor;  // Baranov's equation divides by total mortality
int natural_mortality_width;
array[n_years, n_steps, natural_mortality_width] int natural_mortality;  // one for each category, or none
int tag_loss_width;
array[n_years, n_steps, tag_loss_width] int tag_loss;  // likewise

int baranov;  // otherwise catches are taken half-way through natural mortality
int n_newton_steps;

// A ground is the fisheries that work the same fish in one step of one year, and those fish.
array[n_years, n_steps] int first_ground;
array[n_years, n_steps] int last_ground;
int n_grounds;
array[n_grounds] int ground_first_removal;
array[n_grounds] int ground_last_removal;
array[n_grounds] int ground_layout;

// A layout describes a ground, in as many years as it stays the same. Its lists of curves have one for
// each category, fishery after fishery.
int n_layouts;
int layout_width;
array[n_layouts, layout_width] int layout_categories;
array[n_layouts, layout_width] int layout_mortality;
array[n_layouts, layout_width] int layout_caught;  // S: the fish that come on deck
array[n_layouts, layout_width] int layout_killed;  // S (r + d (1 - r)), with retention r and discard mortality d
array[n_layouts, layout_width] int layout_landed_weight;  // S r w, where w is 1 if the catch is in numbers
array[n_layouts, layout_width] int layout_landed_tonnes;  // with the true w, if any catch is in numbers
array[n_layouts, layout_width] int layout_pressure;  // those killed again, over every kind of fish, present or not
array[n_layouts, layout_width] int layout_reach;  // 1 for the kinds that each fishery works; none if all do

// A gear is the different selectivities that one fishery has in one year.
int n_gears;
int gear_width;
array[n_gears, gear_width] int gear_selectivity;  // curves

// A removal is what one fishery takes in one year.
int n_removals;
array[n_removals] int removal_gear;
array[n_removals] int removal_target;
array[n_removals] int removal_amount;  // a row
array[n_removals] int removal_follows_rule;
vector[n_removals] removal_limit;  // on the pressure that all fisheries put on any of its fish
array[n_removals] int removal_capped_at_one;  // with a vulnerability (Appendix III), its U cannot exceed 1
array[n_removals] int removal_continued_by;  // the next year's removal, if that keeps its rate; or 0
array[n_removals] int removal_snapshot;  // where the fish that it catches are kept, or 0

// Harvest rules, for future years; see model/harvest_rule.stan.
int rule_limit;  // rows
int rule_threshold;
int reference_step;  // or 0
real reference_progress;
int reference_width;
array[n_years, reference_width] int reference_curves;  // one for each category
