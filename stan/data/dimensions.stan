// The shape of the model. Years, steps, ages and categories count from 1.
int n_years;
int n_steps;
int n_ages;
int n_categories;
int n_cells;  // n_ages * n_categories
vector[n_ages] age;
int plus_group;
int ageing_step;

int casal_numerics;  // copy CASAL's approximations
int baranov;  // otherwise catches are taken half-way through natural mortality
int geometric_mid_step;

// Every list of integers; see items() in functions/numerics.stan. "A list" below is a position in here.
int n_listed;
array[n_listed] int lists;
